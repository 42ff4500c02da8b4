import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { feathers } from '@feathersjs/feathers'
import { bodyParser, errorHandler, koa, rest } from '@feathersjs/koa'
import { address, announce } from '../input.mjs'
import { logRequest } from '../request-log.mjs'
import { authors } from './authors.mjs'

async function requestLog(context, next) {
  const began = performance.now()
  const id = context.get('x-request-id') || randomUUID()
  context.set('x-request-id', id)
  await next()
  const { method, path, status } = context
  logRequest({ id, method, path, status, milliseconds: performance.now() - began })
}

const app = koa(feathers())
app.use(requestLog)
app.use(errorHandler())
app.use(bodyParser())
app.configure(rest())
app.configure(authors)

// wrk drops its connections when its time is up, and Koa would print each one.
app.on('error', (error) => {
  if (!['ECONNRESET', 'EPIPE'].includes(error.code)) console.error(error)
})

const server = await app.listen(address)
if (!server.listening) await once(server, 'listening')
announce(server)
