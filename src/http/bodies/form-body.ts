import { isUtf8 } from 'node:buffer'
import { finished, type Readable } from 'node:stream'
import type { FastifyInstance, FastifyRequest } from 'fastify'
import type { z } from 'zod'
import { HttpError } from '../../errors/index.js'
import { badText, hasBadEscapes } from '../check-text.js'
import type { Step } from '../exchange.js'
import { bodyTooLarge } from '../fastify-errors.js'
import { type BodyFormat, mediaTypes, unsupportedType } from './body-formats.js'
import { type FormEntry, formReader } from './form-values.js'

/** The most fields and files that one form may have. */
const maxFields = 1000

const unreadKey = Symbol('athanor.unreadForm')
type WithForm = FastifyRequest & { [unreadKey]?: { readonly format: BodyFormat; readonly payload: Readable } }

const malformed = (message: string) => new HttpError(400, 'malformed_form', message)
const tooManyFields = () => new HttpError(413, 'too_many_fields', `The form has more than ${maxFields} fields.`)

/**
 * Leaves a form unread until its route's guards have passed. The other types that a page on any site can post are
 * refused, whatever parsers a plugin has given the scope.
 */
export function holdBackForms(scope: FastifyInstance): void {
  for (const format of ['form', 'multipart', undefined] as const) {
    const type = format ? mediaTypes[format] : 'text/plain'
    scope.removeContentTypeParser(type)
    scope.addContentTypeParser(type, (request: WithForm, payload, done) => {
      const { accepts = ['json'] } = request.routeOptions.config as { accepts?: readonly BodyFormat[] }
      if (!format || !accepts.includes(format)) return done(unsupportedType(accepts))
      request[unreadKey] = { format, payload }
      done(null, undefined)
    })
  }
}

/** The step that reads a form into `request.body`. */
export function formStep(body: z.ZodType | undefined, accepts: readonly BodyFormat[]): Step {
  const toObject = formReader(body)
  return (exchange) => {
    const request: WithForm = exchange.request
    const unread = request[unreadKey]
    if (!unread) {
      if (request.body !== undefined && !accepts.includes('json')) throw unsupportedType(accepts)
      return undefined
    }
    return readBytes(request, unread.payload).then(async (bytes) => {
      request.body = toObject(unread.format === 'form' ? decodeForm(bytes) : await decodeMultipart(bytes, request))
    })
  }
}

function readBytes(request: FastifyRequest, payload: Readable) {
  const limit = request.routeOptions.bodyLimit
  return new Promise<Buffer>((resolve, reject) => {
    if (Number(request.headers['content-length']) > limit) throw bodyTooLarge(request)
    // One buffer that doubles: a list of chunks would cost far more than the limit for a body sent byte by byte.
    let bytes = Buffer.alloc(0)
    let size = 0
    const take = (data: Buffer | string) => {
      const chunk = typeof data === 'string' ? Buffer.from(data) : data
      const needed = size + chunk.length
      if (needed > limit) {
        payload.off('data', take)
        return reject(bodyTooLarge(request))
      }
      if (needed > bytes.length) bytes = Buffer.concat([bytes], Math.min(needed * 2, limit))
      size += chunk.copy(bytes, size)
    }
    payload.on('data', take)
    finished(payload, { writable: false }, (cut) => {
      if (cut) reject(malformed('The form did not arrive whole.'))
      else resolve(bytes.subarray(0, size))
    })
  })
}

function decodeForm(bytes: Buffer): FormEntry[] {
  if (!isUtf8(bytes)) throw malformed('The form is not UTF-8.')
  const pairs = bytes.toString().split('&', maxFields + 1)
  if (pairs.length > maxFields) throw tooManyFields()
  // The "&" keeps a leading "?" from being taken for the start of a query.
  const decode = (text: string) => [...new URLSearchParams(`&${text}`)]
  const bad = pairs.find(hasBadEscapes)
  if (bad) throw badText('body', decode(bad)[0]?.[0] ?? '')
  return decode(pairs.join('&'))
}

async function decodeMultipart(bytes: Buffer, { headers }: FastifyRequest): Promise<FormEntry[]> {
  const { Busboy } = await import('@fastify/busboy')
  const parts: { name: string; fileName: string | undefined; type: string; chunks: Buffer[] }[] = []
  await new Promise((resolve, reject) => {
    const refuse = () => reject(malformed('The body is not a valid multipart form.'))
    try {
      // Taking every part for a file gives its bytes, so that text that is not UTF-8 can be refused.
      const options = { headers: { 'content-type': headers['content-type'] ?? '' }, isPartAFile: () => true }
      new Busboy({ ...options, limits: { parts: maxFields } })
        .on('file', (name, stream, fileName, _encoding, type) => {
          const chunks: Buffer[] = []
          if (name === undefined) refuse()
          parts.push({ name, fileName, type, chunks })
          stream.on('data', (chunk: Buffer) => chunks.push(chunk)).on('error', refuse)
        })
        .on('partsLimit', () => reject(tooManyFields()))
        .on('error', refuse)
        .on('finish', () => resolve(undefined))
        .end(bytes)
    } catch {
      refuse()
    }
  })
  return parts.map(({ name, fileName, type, chunks }) => {
    const content = Buffer.concat(chunks)
    // A file control that was left blank is sent with no name and no content.
    if (fileName || (fileName === '' && content.length > 0)) return [name, new File([content], fileName, { type })]
    if (!isUtf8(content)) throw badText('body', name)
    return [name, content.toString()]
  })
}
