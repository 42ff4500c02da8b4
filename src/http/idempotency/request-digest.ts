import { createHash, createHmac, type Hmac } from 'node:crypto'
import type { FastifyRequest } from 'fastify'
import { cookiesOf } from '../cookies.js'
import type { RequestInput } from '../request-input.js'

/** Stands for one user's key. The key itself is never stored. */
export function keyDigest(user: readonly unknown[], key: string): string {
  return createHash('sha256')
    .update(JSON.stringify([user, key]))
    .digest('hex')
}

/** Every part is written with its kind and size, so that no two bodies give the same bytes. */
async function feed(hmac: Hmac, body: unknown) {
  const waiting = [body]
  let text = ''
  while (waiting.length > 0) {
    const value = waiting.pop()
    if (value instanceof Blob || value instanceof Uint8Array) {
      const bytes = value instanceof Blob ? new Uint8Array(await value.arrayBuffer()) : value
      const about = value instanceof File ? [value.name, value.type] : []
      hmac.update(`${text}b${JSON.stringify([bytes.length, ...about])}`).update(bytes)
      text = ''
    } else if (Array.isArray(value)) {
      text += `a${value.length},`
      for (const item of value) waiting.push(item)
    } else if (typeof value === 'object' && value !== null) {
      const keys = Object.keys(value).sort()
      text += `o${JSON.stringify(keys)}`
      for (const key of keys) waiting.push(Reflect.get(value, key))
    } else text += `${JSON.stringify(value)},`
  }
  hmac.update(text)
}

/** The headers and cookies that a route declares. Credentials say who asks, not what, and may be renewed for a retry. */
function declaredValues(request: FastifyRequest, inputs: readonly RequestInput[]) {
  return inputs.flatMap(({ location, shape }) => {
    if (location === 'cookie') return Object.keys(shape).map((name) => cookiesOf(request)[name])
    const names = location === 'header' ? Object.keys(shape).map((name) => name.toLowerCase()) : []
    return names.filter((name) => name !== 'authorization').map((name) => request.headers[name])
  })
}

/**
 * Stands for what a request asks: its method, URL, declared inputs and body, whatever the spacing and order of keys. It
 * is keyed by the client's key, so that whoever reads the table cannot test guesses at a password in the body.
 */
export async function requestDigest(
  request: FastifyRequest,
  inputs: readonly RequestInput[],
  key: string,
  salt: string,
): Promise<string> {
  const { method, url, body } = request
  const hmac = createHmac('sha256', key).update(JSON.stringify([salt, method, url, declaredValues(request, inputs)]))
  await feed(hmac, body)
  return hmac.digest('hex')
}
