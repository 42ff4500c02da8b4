import type { z } from 'zod'
import { serializerFor } from '../../dto/serializer.js'
import { ConfigError } from '../../errors/index.js'

/** One server-sent event. */
export interface ServerEvent<Data = unknown> {
  /** Sent as JSON, or as it is where the route's `events` is a `z.string()`. */
  readonly data: Data
  /** The name that a browser listens for. By default `message`. */
  readonly event?: string | undefined
  /** A client that reconnects sends the last one that it saw, as the header `Last-Event-ID`. */
  readonly id?: string | number | undefined
  /** How many milliseconds the client waits before it reconnects. */
  readonly retry?: number | undefined
}

export const eventStreamType = 'text/event-stream'

/** Gives the function that writes one event of a route. */
export function eventWriter(schema: z.ZodType, label: string): (event: unknown) => string {
  const refuse = (fault: string) => new ConfigError('invalid_event', `${label} gave an event ${fault}.`)
  const serialize = serializerFor(schema, label)
  const isText = schema._zod.def.type === 'string'
  const line = (name: string, value: unknown) => {
    if (value === undefined) return ''
    // The format has no escapes, so a line break here would begin a field, or an event, of its own.
    if (/[\r\n\0]/.test(String(value)))
      throw refuse(`whose "${name}" holds a line break or U+0000. Put such text in "data"`)
    return `${name}: ${value}\n`
  }
  return (given) => {
    if (typeof given !== 'object' || given === null || !('data' in given)) throw refuse('with no data. Give { data }')
    const { data, event, id, retry } = given as ServerEvent
    if (retry !== undefined && !(Number.isSafeInteger(retry) && retry >= 0)) {
      throw refuse('whose "retry" is not a whole number of milliseconds')
    }
    const text = isText && typeof data === 'string' ? data.replace(/\r\n?|\n/g, '\ndata: ') : serialize(data)
    return `${line('event', event)}${line('id', id)}${line('retry', retry)}data: ${text}\n\n`
  }
}
