import { ConflictError, type Database, field, get, IdentityBase, post, provide, type Routes } from 'athanor'
import { describe, expect, it } from 'vitest'
import { gate } from '../database/fixture.js'
import { databases, postgres, rawQuery, sqlite } from '../support/databases.js'
import { serve } from './serve.js'

class Note extends IdentityBase('Note', { text: field.string({ max: 20 }).unique() }) {}

const write = (db: Database, text = 'a') => db.repository(Note).add({ text })

/** A route that writes, and then keeps its transaction open until it is released. */
function heldWrite() {
  const [written, released] = [gate(), gate()]
  const route = post('/held', async ({ db }) => {
    await write(db).then(written.open)
    await released.opened
  })
  return { route, written: written.opened, release: released.open }
}

describe.each(databases)('a request on $name', ({ required, createUrl }) => {
  required()

  async function start(routes: Routes, pool: { poolSize?: number; acquireTimeout?: number } = {}) {
    const url = await createUrl()
    const api = await serve({ models: [Note], database: { url, ...pool }, routes })
    const stored = async () => (await rawQuery(url, 'select * from note order by id')).map(({ text }) => text)
    return { ...api, stored }
  }

  it('has committed by the time it answers', async () => {
    const api = await start([post('/', ({ db }) => Promise.all([write(db, 'a'), write(db, 'b')]))])
    expect((await api.post('/')).status).toBe(201)
    expect((await api.stored()).sort()).toEqual(['a', 'b'])
  })

  it('rolls back what its guards, providers and handler wrote when it throws', async () => {
    const guards = [provide(({ db }) => write(db, 'guard'))]
    const use = { note: provide(({ db }) => write(db, 'provider')) }
    const api = await start([
      post('/', { guards, use }, ({ db }) => write(db).then(() => Promise.reject(new ConflictError()))),
    ])
    expect([(await api.post('/')).status, await api.stored()]).toEqual([409, []])
  })

  it('rolls back when the handler sets a status of 400 or more', async () => {
    const api = await start([post('/', ({ db, reply }) => write(db).then(() => reply.status(422)))])
    expect([(await api.post('/')).status, await api.stored()]).toEqual([422, []])
  })

  it('rolls back when the response cannot be serialized', async () => {
    const cycle: unknown[] = []
    cycle.push(cycle)
    const api = await start([post('/', ({ db }) => write(db).then(() => cycle))])
    expect([(await api.post('/')).status, await api.stored()]).toEqual([500, []])
  })

  it('rolls back when the handler sets a header that cannot be sent', async () => {
    const api = await start([post('/', ({ db, reply }) => write(db).then(() => reply.header('x-a', 'a\nb')))])
    expect([(await api.post('/')).status, await api.stored()]).toEqual([500, []])
  })

  it('tells the truth when the handler swallows a database error', async () => {
    const api = await start([post('/', ({ db }) => write(db).then(() => write(db).catch(() => 'swallowed')))])
    expect([
      [201, ['a']],
      [500, []],
    ]).toContainEqual([(await api.post('/')).status, await api.stored()])
  })

  it('keeps its work apart from that of requests that roll back', async () => {
    const api = await start([
      post('/:n', async ({ db, params }) => {
        await write(db, params.n)
        await new Promise(setImmediate)
        if (Number(params.n) % 2) throw new ConflictError()
      }),
    ])
    await Promise.all(Array.from({ length: 30 }, (_, n) => api.post(`/${n}`)))
    const evens = Array.from({ length: 15 }, (_, n) => String(n * 2))
    expect((await api.stored()).sort()).toEqual(evens.sort())
  })

  it('shows other requests nothing until it commits', async () => {
    const { route, written, release } = heldWrite()
    const api = await start([route, get('/', ({ db }) => db.repository(Note).count())])
    const posting = api.post('/held')
    await written
    const during = await api.get('/')
    release()
    await posting
    expect([during.body, (await api.get('/')).body]).toEqual([0, 1])
  })

  it('answers 503 after waiting too long for a connection, and works once one is free', async () => {
    const { route, written, release } = heldWrite()
    const api = await start([route, post('/', ({ db }) => write(db, 'b'))], { poolSize: 1, acquireTimeout: 500 })
    const posting = api.post('/held')
    await written
    const during = await api.post('/')
    release()
    expect([during.status, (await posting).status, (await api.post('/')).status]).toEqual([503, 201, 201])
    expect(await api.stored()).toEqual(['a', 'b'])
  })

  it("keeps a promise that outlives it out of another request's transaction", async () => {
    const { opened: begun, open: begin } = gate()
    let leftOver: Promise<unknown> | undefined
    const api = await start([
      post('/first', async ({ db }) => {
        await write(db, 'first')
        leftOver = begun.then(() => write(db, 'left over'))
      }),
      post('/second', async ({ db }) => {
        await write(db, 'second').then(begin)
        await new Promise(setImmediate)
        throw new ConflictError()
      }),
    ])
    await api.post('/first')
    expect((await api.post('/second')).status).toBe(409)
    await leftOver
    expect(await api.stored()).toEqual(['first', 'left over'])
  })
})

describe.each([sqlite, postgres])('a commit that fails on $name', ({ required, createUrl }) => {
  required()

  it('is an error to the client', async () => {
    class Pin extends IdentityBase('Pin', { noteId: field.int() }) {}
    const url = await createUrl()
    await rawQuery(url, 'create table board (id integer primary key)')
    await rawQuery(
      url,
      'create table pin (id integer primary key default 1, note_id integer references board deferrable initially deferred)',
    )
    let added = false
    const route = post('/', async ({ db, reply }) => {
      reply.header('location', '/1')
      await db.repository(Pin).add({ noteId: 7 })
      added = true
    })
    const api = await serve({ models: [Pin], database: url, createAll: false, routes: [route] })
    const { status, headers } = await api.post('/')
    expect([added, status, headers.location]).toEqual([true, 409, undefined])
    expect(await rawQuery(url, 'select * from pin')).toEqual([])
  })
})
