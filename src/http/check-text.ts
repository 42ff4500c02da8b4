import type { FastifyRequest } from 'fastify'
import { HttpError, ValidationError, type ValidationIssue } from '../errors/index.js'
import { isStorable } from '../model/values/text.js'

/** Zod and JSON.stringify recurse, so deeper JSON could overflow the stack. */
const maxDepth = 128

export function badText(location: NonNullable<ValidationIssue['in']>, path: string): ValidationError {
  return new ValidationError([{ in: location, path, message: 'Must be valid Unicode, without U+0000' }])
}

/** Whether percent-escapes spell U+0000, or bytes that are not UTF-8, as those of a lone surrogate are. */
export function hasBadEscapes(text: string): boolean {
  try {
    return (text.match(/(%[\da-f]{2})+/gi) ?? []).some((run) => decodeURIComponent(run).includes('\0'))
  } catch {
    return true
  }
}

/** Refuses a URL holding text that some database would refuse or change. */
export function checkUrlText({ url, params }: FastifyRequest): void {
  if (!url.includes('%') || !hasBadEscapes(url)) return
  for (const [name, value] of Object.entries(params as Record<string, string>)) {
    if (!isStorable(value)) throw badText('path', name)
  }
  // The parsed query can't tell: its parser leaves a bad escape as it was written.
  const pair = url
    .slice(url.indexOf('?') + 1)
    .split('&')
    .find(hasBadEscapes)
  const [name = ''] = new URLSearchParams(pair).keys()
  throw badText('query', name)
}

/** Refuses a body holding such text, in a value or a key, and one that is nested too deeply. */
export function checkBodyText(body: unknown): void {
  const path = findBadText(body, 0)
  if (path) throw badText('body', path.join('.'))
}

function findBadText(value: unknown, depth: number): string[] | undefined {
  if (typeof value === 'string') return isStorable(value) ? undefined : []
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return undefined
  if (value instanceof File) return findBadText(value.name, depth)
  if (depth === maxDepth) {
    throw new HttpError(400, 'body_too_deep', `The body is nested more than ${maxDepth} levels deep.`)
  }
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) {
      const path = findBadText(value[index], depth + 1)
      if (path) return [String(index), ...path]
    }
    return undefined
  }
  for (const key in value) {
    if (!isStorable(key)) return [key.replace(/[\0\p{Surrogate}]/gu, '\uFFFD')]
    const path = findBadText((value as Record<string, unknown>)[key], depth + 1)
    if (path) return [key, ...path]
  }
  return undefined
}
