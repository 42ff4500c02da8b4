import { finished, Readable } from 'node:stream'
import { HttpError } from '../../errors/index.js'
import type { Exchange } from '../exchange.js'
import { lineOf } from '../log/request-line.js'
import { problemFor } from '../problem.js'
import { carriesBody } from '../reply.js'
import type { Serving } from '../serve-route.js'
import type { BodyStream } from './body-stream.js'

/** A comment, which clients ignore. It gets the headers out, and keeps proxies from closing a quiet connection. */
const heartbeat = ':\n\n'
const heartbeatInterval = 15_000

/** Gives what Fastify sends for a stream, and calls `onEnd` once the response is over, however that comes about. */
export function streamPayload(
  stream: BodyStream,
  exchange: Exchange,
  { errors, underWay }: Serving,
  onEnd: () => void,
): Readable {
  const { request, fastifyReply, reply } = exchange
  let open = true
  let reading = false
  const payload = new Readable({ read: () => void read() })

  function end() {
    if (open) payload.push(null)
    open = false
  }

  async function read() {
    if (reading || !open) return
    reading = true
    try {
      const chunk = await stream.read()
      reading = false
      if (chunk === null) end()
      else if (open) payload.push(chunk)
    } catch (error) {
      if (exchange.abortBehind(error)) return
      open = false
      const { status, code } = problemFor(error)
      if (status >= 500) errors.report(error, request)
      else lineOf(request)?.bind({ refused: { status, code } })
      // The status is settled, so only a broken connection can tell the client that the body is not whole.
      setImmediate(() => fastifyReply.raw.destroy())
    }
  }

  function keepAlive() {
    payload.push(heartbeat)
    const timer = setInterval(() => open && payload.readableLength === 0 && payload.push(heartbeat), heartbeatInterval)
    const forget = underWay.onShutdown(() => {
      end()
      exchange.abort(new HttpError(503, 'shutting_down', 'The app is shutting down.'))
    })
    return () => {
      clearInterval(timer)
      forget()
    }
  }

  // Fastify would read the whole stream, to throw it away.
  if (request.method === 'HEAD' || !carriesBody(reply.code)) end()
  const stopKeepingAlive = open && stream.isEvents ? keepAlive() : undefined
  finished(fastifyReply.raw, () => {
    open = false
    stopKeepingAlive?.()
    onEnd()
  })
  return payload
}
