import type { FastifyRequest } from 'fastify'
import type { Snapshot } from '../../log/snapshot.js'

/** Stands for a body that is not logged. Text that has no keys to go by could hold anything. */
export function summary(size: unknown, type: unknown, encoding?: unknown): string {
  const [mediaType] = String(type ?? 'unknown type').split(';', 1)
  return `[${size === undefined ? 'a stream' : `${size} bytes`} of ${mediaType}${encoding ? `, ${encoding}` : ''}]`
}

/** Whether the value is an object or array as a parser makes one, and not bytes or a stream. */
function isParsed(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !ArrayBuffer.isView(value) && !('pipe' in value)
}

export function requestBody({ body, headers }: FastifyRequest, maxLength: number, snapshot: () => Snapshot): unknown {
  const length = headers['content-length']
  if (body === undefined && !Number(length) && !headers['transfer-encoding']) return undefined
  const { 'content-type': type, 'content-encoding': encoding } = headers
  // A multipart body's parts hold their field's value again, under other keys.
  if (isParsed(body) && !encoding && !(Number(length) > maxLength) && !type?.startsWith('multipart/')) {
    const copy = snapshot().of(body)
    if (length !== undefined || JSON.stringify(copy).length <= maxLength) return copy
  }
  return summary(length, type, encoding)
}

/** The payload as data, if it is a JSON object or array. */
export function parsedPayload(payload: string, type: unknown): object | undefined {
  if (!/^application\/([\w.-]+\+)?json/i.test(String(type))) return undefined
  try {
    const data: unknown = JSON.parse(payload)
    return typeof data === 'object' && data !== null ? data : undefined
  } catch {
    return undefined
  }
}
