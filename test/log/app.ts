import { spawn } from 'node:child_process'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { bindLog, createApp, crud, dto, field, get, HttpError, log, post, UUIDBase } from 'athanor'
import { z } from 'zod'

class Author extends UUIDBase('Author', {
  name: field.string(),
  email: field.string().nullable().writeOnly(),
  phone: field.string().nullable().writeOnly().alias('tel'),
  internalNote: field.text().nullable().private(),
}) {}

const Renamed = dto.write(Author, { rename: { email: 'contact', internalNote: 'memo' } })
const numbered = z.object({ n: z.coerce.number() })

const app = createApp({
  models: [Author],
  database: { url: process.env.DATABASE_URL || 'sqlite::memory:', poolSize: 1 },
  createAll: true,
  log: process.env.TO_FILE ? { destination: { file: process.env.TO_FILE } } : { bufferSize: 1_000_000 },
  routes: [
    crud(Author),
    post('/renamed', { body: z.object({ authors: z.array(Renamed) }) }, () => ({ ok: true })),
    post('/echo', { body: z.unknown() }, ({ body }) => body),
    post('/fail', { body: z.unknown() }, ({ body, request }) => {
      const cause = new Error(`${request.url} ${request.headers.authorization}`)
      throw Object.assign(new Error(`Cannot take ${JSON.stringify(body)}`, { cause }), { parameters: ['hunter2'] })
    }),
    post('/refuse', { body: z.object({ password: z.string() }) }, ({ body }) => {
      throw new HttpError(400, 'weak', `${body.password} is too weak.`)
    }),
    get('/reset/:token', {}, ({ reply }) => {
      reply.header('set-cookie', ['session=hunter2; Path=/', 'theme=dark; Path=/'])
      reply.header('location', '/next?token=hunter2&page=2')
    }),
    get('/bind/:n', { params: numbered }, async ({ params: { n }, db }) => {
      bindLog({ before: n, [`only${n}`]: true })
      await sleep(n % 7)
      await db.transaction(async () => {
        await db.repository(Author).count()
        bindLog({ inside: n })
      })
      bindLog({ after: n })
    }),
    get('/extra', {}, () => {
      log.debug('Unheard')
      log.info('Charged', { amount: 5n, password: 'hunter2' })
    }),
    get('/odd', {}, () => {
      const cycle: Record<string, unknown> = {}
      cycle.self = cycle
      bindLog({
        big: 2n ** 70n,
        cycle,
        level: 'mine',
        toString: 1,
        get broken() {
          throw new Error('No.')
        },
      })
      return { ok: true }
    }),
    get('/slow', {}, async () => {
      log.info('Waiting')
      await sleep(200)
      bindLog({ finished: true })
    }),
    get('/never', {}, () => {
      log.info('Waiting')
      return new Promise(() => {})
    }),
    get('/warn', {}, ({ db }) => {
      process.emitWarning('An old option', 'DeprecationWarning', 'OLD1')
      db.afterCommit(() => Promise.reject(new Error('No mail')))
    }),
    get('/big/:n', { params: numbered }, ({ params }) => bindLog({ filler: 'é'.repeat(params.n) })),
    get('/share', {}, () => new Promise<void>((done) => spawn('true', { stdio: 'inherit' }).on('close', () => done()))),
    get('/end/:how', {}, ({ request }) => {
      for (let index = 0; index < 5; index++) log.info('Last words', { index, filler: 'x'.repeat(100_000) })
      if (request.url.endsWith('exit')) process.exit(3)
      if (request.url.endsWith('signal')) process.kill(process.pid, 'SIGTERM')
      else process.nextTick(() => JSON.parse('{'))
    }),
  ],
})

async function* chunks(count: number, error?: Error) {
  for (let index = 0; index < count; index++) yield await sleep(20, 'chunk\n')
  if (error) throw error
  bindLog({ chunks: count })
}

app.fastify.get('/stream', (_, reply) => reply.type('text/plain').send(Readable.from(chunks(5))))
app.fastify.get('/endless', (_, reply) => reply.send(Readable.from(chunks(10_000))))
app.fastify.get('/broken', (_, reply) => reply.send(Readable.from(chunks(2, new Error('The disk is gone')))))
app.fastify.get('/hijacked', (_, reply) => void reply.hijack().raw.end('raw'))
app.fastify.get('/twice', (_, reply) => void reply.send('one').send('two'))
app.fastify.post('/plain', async (request) => {
  await sleep(1)
  bindLog({ plain: true })
  request.log.warn({ password: 'hunter2' }, 'From %s', 'Fastify')
  return { accessToken: 'hunter2' }
})

log.info('Before any app')
const address = await app.listen()
if (process.env.TO_FILE) console.log(address)
