import { stringifyCookie } from 'cookie'
import type { InjectOptions } from 'fastify'
import { stringify } from '../dto/value-writers.js'
import { ConfigError } from '../errors/index.js'
import type { Fields, Plain, RequestContent } from './request-options.js'

function pairsOf(fields: Fields<Plain | Blob>): [string, string | Blob][] {
  const text = (value: Plain | Blob) =>
    value instanceof Blob ? value : value instanceof Date ? value.toISOString() : String(value)
  return Object.entries(fields).flatMap(([name, given]) =>
    [given ?? []].flat().map((value): [string, string | Blob] => [name, text(value)]),
  )
}

const encoded = (pairs: [string, string | Blob][]) => String(new URLSearchParams(pairs as [string, string][]))

async function encodeForm(form: NonNullable<RequestContent['form']>): Promise<Payload> {
  const pairs = form instanceof FormData ? [...form] : pairsOf(form)
  if (!(form instanceof FormData) && pairs.every(([, value]) => typeof value === 'string')) {
    return { type: 'application/x-www-form-urlencoded', payload: encoded(pairs) }
  }
  const data = new FormData()
  for (const [name, value] of pairs) data.append(name, value)
  const multipart = new Response(data)
  return { type: multipart.headers.get('content-type'), payload: Buffer.from(await multipart.arrayBuffer()) }
}

interface Payload {
  readonly type?: string | null
  readonly payload?: string | Buffer
}

async function payloadOf({ json, form, body }: RequestContent): Promise<Payload> {
  if ([json, form, body].filter((given) => given !== undefined).length > 1) {
    throw new ConfigError('invalid_option', 'A request has one body. Give only one of "json", "form" and "body".')
  }
  if (json !== undefined) return { type: 'application/json', payload: stringify(json) }
  if (form !== undefined) return encodeForm(form)
  if (body === undefined) return {}
  if (typeof body === 'string' || body instanceof Uint8Array) return { payload: Buffer.from(body) }
  throw new ConfigError('invalid_option', 'The option "body" takes text or bytes. Give an object as "json" or "form".')
}

/** A request as Fastify injects it. `stored` are the cookies that it has unless `content` names them too. */
export async function injectionOf(
  method: string,
  path: string,
  content: RequestContent,
  stored: readonly { readonly key: string; readonly value: string }[] = [],
): Promise<InjectOptions> {
  if (typeof path !== 'string' || !path.startsWith('/')) {
    throw new ConfigError('invalid_option', `A request's path starts with "/", and "${path}" does not.`)
  }
  const { query = {}, cookies = {} } = content
  const { type, payload } = await payloadOf(content)
  const headers: Record<string, string> = type ? { 'content-type': type } : {}
  for (const [name, value] of Object.entries(content.headers ?? {})) {
    if (value !== undefined) headers[name.toLowerCase()] = value
  }
  const kept = stored.filter(({ key }) => !Object.hasOwn(cookies, key)).map(({ key, value }) => `${key}=${value}`)
  const cookie = [headers.cookie, stringifyCookie(cookies), ...kept].filter(Boolean).join('; ')
  if (cookie) headers.cookie = cookie
  const search = query instanceof URLSearchParams ? String(query) : encoded(pairsOf(query))
  const url = search ? `${path}${path.includes('?') ? '&' : '?'}${search}` : path
  return { method: method.toUpperCase() as NonNullable<InjectOptions['method']>, url, headers, payload }
}
