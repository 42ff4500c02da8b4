import type { z } from 'zod'
import { mayBeUndefined } from '../dto/sent-form.js'
import { serializerFor } from '../dto/serializer.js'
import { stringify } from '../dto/value-writers.js'
import { ConfigError } from '../errors/index.js'
import type { Exchange } from './exchange.js'
import type { FlatRoute } from './flatten-routes.js'
import { carriesBody, type PendingReply } from './reply.js'
import { BodyStream, type Chunk, isStream } from './streams/body-stream.js'
import { eventStreamType, eventWriter } from './streams/server-events.js'

/** What the handler of a route with `produces` returns. Node's streams and the web's are async iterables. */
export type Content =
  string | Uint8Array | Blob | ReadableStream<string | Uint8Array> | AsyncIterable<string | Uint8Array>

type Take = (exchange: Exchange, result: unknown) => Promise<void> | undefined

const mediaType = /^[\w.+-]+\/[\w.+-]+( *;[ -~]+)?$/

const isChunk = (value: unknown): value is Chunk => typeof value === 'string' || value instanceof Uint8Array

// By its tag, since the first mention of the class would load Node's HTTP client.
const isWebResponse = (value: unknown) => Object(value)[Symbol.toStringTag] === 'Response'

function addHeaders(reply: PendingReply, defaults: Readonly<Record<string, string>>) {
  reply.headers = { ...defaults, ...reply.headers }
}

/** Gives the function that makes a response's body of what the route's handler returned. */
export function resultTaker({ route, label }: FlatRoute): Take {
  const { response, produces, events } = route.options
  if ([response, produces, events].filter((option) => option !== undefined).length > 1) {
    throw new ConfigError('invalid_route', `${label} can have only one of "response", "produces" and "events".`)
  }
  const take = events
    ? eventTaker(events, label)
    : produces === undefined
      ? jsonTaker(response, label)
      : contentTaker([produces].flat(), label)
  const mayBeEmpty = response ? mayBeUndefined(response) : !events && !produces
  return (exchange, result) => {
    const { reply } = exchange
    exchange.result = result
    if (reply.redirected) return undefined
    if (isWebResponse(result)) {
      const advice = 'Return its body, and set the status and headers on "reply".'
      throw new ConfigError('invalid_response', `${label} returned a Response. ${advice}`)
    }
    if (result !== undefined) return take(exchange, result)
    if (mayBeEmpty || !carriesBody(reply.code)) return undefined
    throw new ConfigError('missing_response', `${label} declares what it answers, but its handler returned nothing.`)
  }
}

function jsonTaker(schema: z.ZodType | undefined, label: string): Take {
  const anyJson = (result: unknown) => {
    if (!isStream(result) && !(result instanceof Blob)) return stringify(result)
    throw new ConfigError('invalid_response', `${label} returned a stream or a file. Give it "produces" or "events".`)
  }
  const serialize = schema ? serializerFor(schema, label) : anyJson
  return ({ reply }, result) => {
    if (!carriesBody(reply.code)) return undefined
    const type = reply.headers?.['content-type']
    // A browser would run the markup in a user's text, though it stands in JSON's quotes.
    if (type !== undefined && !/json/i.test(String(type))) {
      throw new ConfigError(
        'invalid_response',
        `${label} sends JSON, but sets another Content-Type. Give it "produces".`,
      )
    }
    reply.payload = serialize(result)
    return undefined
  }
}

function contentTaker(types: readonly string[], label: string): Take {
  const [type] = types
  if (type === undefined || !types.every((each) => typeof each === 'string' && mediaType.test(each))) {
    throw new ConfigError(
      'invalid_route',
      `${label}: "produces" takes a media type, such as "text/csv", or a list of them.`,
    )
  }
  const defaults = {
    'content-type': /^text\/[^;]+$/.test(type) ? `${type}; charset=utf-8` : type,
    // A browser could otherwise take a user's text for a page, and run its scripts.
    'x-content-type-options': 'nosniff',
  }
  const checked = (chunk: unknown) => {
    if (isChunk(chunk)) return chunk
    throw new ConfigError(
      'invalid_response',
      `${label} produces ${type}, so it must give text, bytes or a stream of them.`,
    )
  }
  return (exchange, result) => {
    const { reply } = exchange
    addHeaders(reply, result instanceof Blob ? { ...defaults, 'content-length': String(result.size) } : defaults)
    const source = result instanceof Blob ? result.stream() : result
    if (isStream(source)) {
      reply.stream = new BodyStream(source, checked, exchange, false)
      return reply.stream.begin()
    }
    if (carriesBody(reply.code)) reply.payload = checked(source)
    return undefined
  }
}

const eventHeaders = {
  'content-type': `${eventStreamType}; charset=utf-8`,
  // A proxy that compressed or buffered the events would hold them back.
  'cache-control': 'no-store, no-transform',
  'x-accel-buffering': 'no',
}

function eventTaker(schema: z.ZodType, label: string): Take {
  const write = eventWriter(schema, label)
  return (exchange, result) => {
    if (!isStream(result)) {
      throw new ConfigError('invalid_response', `${label} has "events", so it must give an async iterable of them.`)
    }
    addHeaders(exchange.reply, eventHeaders)
    exchange.reply.stream = new BodyStream(result, write, exchange, true)
    return undefined
  }
}
