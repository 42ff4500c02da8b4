import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv2020 } from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { expect } from 'vitest'

interface Document {
  paths: Record<string, Record<string, { responses: Record<string, { content?: Record<string, unknown> }> }>>
}

export interface Answer {
  status: number
  type: string | null | undefined
  text: string
}

/** Throws unless the document is valid OpenAPI 3.1, and gives a check that throws at a response that it does not describe. */
export async function contractOf(document: Document) {
  const validator = new Validator()
  expect(await validator.validate(structuredClone({ ...document }))).toEqual({ valid: true })
  expect(validator.version).toBe('3.1')
  const ajv = new Ajv2020({ strict: false, inlineRefs: false, code: { optimize: false } })
  addFormats.default(ajv)
  ajv.addSchema(document, 'api')

  return (method: string, url: string, { status, type, text }: Answer) => {
    const segments = new URL(url, 'http://127.0.0.1').pathname.split('/')
    const fits = (template: string) => {
      const parts = template.split('/')
      return parts.length === segments.length && parts.every((part, at) => part[0] === '{' || part === segments[at])
    }
    const path =
      [url, segments.join('/')].find((each) => each in document.paths) ?? Object.keys(document.paths).find(fits) ?? ''
    const verb = method.toLowerCase()
    const label = `${method} ${url} answered ${status}`
    // The status must be listed by number: `default` would let anything through.
    const response = document.paths[path]?.[verb]?.responses[status]
    expect(response, `${label}, which is not listed`).toBeDefined()
    if (!response?.content) return expect(text, label).toBe('')
    const [mediaType = ''] = (type ?? '').split(';')
    expect(Object.keys(response.content), label).toContain(mediaType)
    const pointer = ['paths', path, verb, 'responses', String(status), 'content', mediaType, 'schema']
      .map((key) => encodeURIComponent(key.replaceAll('/', '~1')))
      .join('/')
    ajv.validate(`api#/${pointer}`, JSON.parse(text))
    expect(ajv.errors, label).toBeNull()
  }
}

/** Sends JSON to a running app, and holds each response to the app's own document. */
export async function checkedClient(address: string) {
  const check = await contractOf((await (await fetch(`${address}/openapi.json`)).json()) as Document)
  return async (method: string, path: string, json?: unknown) => {
    const sent =
      json === undefined ? {} : { body: JSON.stringify(json), headers: { 'content-type': 'application/json' } }
    const response = await fetch(address + path, { method, ...sent })
    const { status } = response
    const text = await response.text()
    check(method, path, { status, type: response.headers.get('content-type'), text })
    return { status, body: text ? JSON.parse(text) : undefined }
  }
}
