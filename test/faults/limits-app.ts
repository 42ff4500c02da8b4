// An app with the usual limits, and beside it one whose time limits are short enough to wait for.
import { setTimeout as sleep } from 'node:timers/promises'
import { belongsTo, createApp, crud, defineSession, dto, field, get, hasMany, IdentityBase, post } from 'athanor'
import { sql } from 'kysely'
import { z } from 'zod'

class Shelf extends IdentityBase('Shelf', { books: () => hasMany(Book) }) {}

/** Each required field is one more fault in an empty item. */
class Book extends IdentityBase('Book', {
  a: field.string(),
  b: field.string(),
  c: field.string(),
  d: field.string(),
  e: field.string(),
  shelfId: field.int(),
  shelf: () => belongsTo(Shelf),
}) {}

class Reader extends IdentityBase('Reader', {
  name: field.string().nullable(),
  password: field.password().nullable(),
  credit: field.decimal({ precision: 12, scale: 2 }).nullable(),
  visits: field.bigint().nullable(),
  tags: field.json(z.array(z.string().min(2).startsWith('#').endsWith(';'))).nullable(),
}) {}

const session = defineSession(z.object({ text: z.string().default('') }), { store: 'cookie' })
const size = z.object({ size: z.int() })
const anything = post('/anything', { body: z.unknown() }, () => ({}))
const scan = z.file().max(1000).mime('image/png')

const impatient = createApp({
  database: { url: 'sqlite::memory:', acquireTimeout: 100 },
  models: [Reader],
  createAll: true,
  log: { destination: { write() {} } },
  fastify: { requestTimeout: 600, http: { headersTimeout: 300, connectionsCheckingInterval: 50 } },
  routes: [anything],
})

const app = createApp({
  database: { url: 'sqlite::memory:', acquireTimeout: 500 },
  models: [Shelf, Book, Reader],
  createAll: true,
  session,
  async onStart({ db }) {
    await db.repository(Shelf).addMany([{ id: 1 }, { id: 2 }, { id: 3 }])
    for (const [shelf, count] of [10_000, 10_001, 100_000].entries()) {
      await sql`with recursive n(i) as (select 1 union all select i + 1 from n where i < ${count})
        insert into book (a, b, c, d, e, shelf_id) select '', '', '', '', '', ${shelf + 1} from n`.execute(db.query)
    }
  },
  routes: [
    anything,
    crud(Shelf, { include: ['books.shelf.books.shelf'], write: ['books'] }),
    crud(Book, { bulk: true }),
    crud(Reader, { idempotent: true }),
    post('/own-list', { body: z.array(dto.write(Book)) }, () => ({})),
    post('/own-choices', { body: z.array(z.union([z.array(dto.write(Book)), z.null()])) }, () => ({})),
    post(
      '/own-async',
      { body: z.object({ books: z.lazy(() => z.array(dto.write(Book))) }).refine(async () => true) },
      () => ({}),
    ),
    post('/own-map', { body: z.record(z.string(), dto.write(Book)) }, () => ({})),
    post('/form', { accepts: ['form', 'multipart'], body: z.object({ scan: scan.optional() }) }, () => ({})),
    get('/limited', { rateLimit: { max: 1, window: 600_000 } }, () => ({})),
    get('/slow', { timeout: 50 }, ({ signal }) => sleep(600_000, {}, { signal })),
    post('/hold', async ({ db, signal }) => {
      await db.repository(Reader).add({})
      await sleep(600_000, {}, { signal })
    }),
    post('/session', { use: { session }, query: size }, ({ session, query }) => {
      session.data.text = 'x'.repeat(query.size)
    }),
    post('/cookie', { query: size }, ({ reply, query }) => void reply.cookie('c', 'x'.repeat(query.size - 1))),
    post('/search', { body: z.string() }, ({ db, body }) =>
      db.repository(Book).count({ where: { a: { contains: body } } }),
    ),
    get('/cached', { cache: { ttl: 600_000 }, query: size }, ({ query }) => '語'.repeat(query.size)),
    get('/impatient', () => ({ origin, ...timeLimits() })),
  ],
})

function timeLimits(): object {
  const { headersTimeout, requestTimeout } = app.fastify.server
  return { headersTimeout, requestTimeout }
}

const origin = await impatient.listen()
await app.listen()
