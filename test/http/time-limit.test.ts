import { setTimeout as sleep } from 'node:timers/promises'
import { connect, controller, crud, field, get, post, provide, UUIDBase } from 'athanor'
import { describe, expect, it, vi } from 'vitest'
import { atEnd, databases } from '../support/databases.js'
import { gate } from './listening.js'
import { serve } from './serve.js'

class Note extends UUIDBase('Note', { text: field.string().unique() }) {}

describe.each(databases)('a time limit on $name', ({ required, createUrl, kind }) => {
  required()

  it('rolls back, and refuses what the handler tries later', async () => {
    const proceed = gate()
    const outcomes: unknown[] = []
    const slow = post('/', { timeout: 200 }, async ({ db }) => {
      const notes = db.repository(Note)
      await notes.add({ text: 'early' })
      await proceed.opened
      outcomes.push(...(await Promise.allSettled([notes.add({ text: 'late' }), notes.count()])))
    })
    const { db, ...client } = await serve({
      models: [Note],
      database: { url: await createUrl(), poolSize: 1 },
      routes: [slow],
    })
    expect((await client.post('/')).body).toMatchObject({ status: 503, code: 'timed_out' })
    expect(await db.repository(Note).count()).toBe(0)
    proceed.open()
    await vi.waitFor(() => expect(outcomes).toMatchObject(Array(2).fill({ reason: { code: 'timed_out' } })))
  })

  if (kind === 'sqlite') return

  it('stops a statement that waits for a lock, and frees its connection and its own locks', async () => {
    const url = await createUrl()
    const stuck = post('/stuck', async ({ db }) => {
      await db.repository(Note).add({ text: 'mine' })
      await db.repository(Note).add({ text: 'held' })
    })
    const routes = [controller('/', { timeout: 300 }, [stuck, crud(Note)])]
    const { db, ...client } = await serve({ models: [Note], database: { url, poolSize: 1 }, routes })
    const rival = await connect({ url, models: [Note] })
    atEnd(() => rival.close())

    const holding = rival.transaction(async () => {
      await rival.repository(Note).add({ text: 'held' })
      expect((await client.post('/stuck')).body.code).toBe('timed_out')
      expect(await db.repository(Note).count()).toBe(0)
      await rival.repository(Note).add({ text: 'mine' })
      expect((await client.post('/notes', { text: 'held' })).body.code).toBe('timed_out')
      throw new Error('undo')
    })
    await expect(holding).rejects.toThrow('undo')
    expect(await db.repository(Note).count()).toBe(0)
  })
})

describe('a time limit', () => {
  it("is the innermost layer's, and aborts the signal", async () => {
    const wait = (ms: number) => (context: { signal: AbortSignal }) => sleep(ms, 'done', { signal: context.signal })
    const routes = [
      get('/app', wait(60_000)),
      get('/lifted', { timeout: false }, wait(60)),
      get('/more', { timeout: 60_000 }, wait(60)),
    ]
    const { logged, ...client } = await serve({ timeout: 20, routes })
    const answers = await Promise.all(['/app', '/lifted', '/more'].map((path) => client.get(path)))
    expect(answers.map(({ status }) => status)).toEqual([503, 200, 200])
    expect(logged().trim().split('\n')).toEqual([expect.stringContaining('timed_out')])
  })

  it('calls no handler after a late provider, and still runs its clean-up', async () => {
    const proceed = gate()
    const happened: unknown[] = []
    const late = provide(async ({ onClose }) => {
      await proceed.opened
      onClose((outcome) => happened.push(outcome))
    })
    const client = await serve({ routes: [get('/', { timeout: 10, use: { late } }, () => happened.push('handler'))] })
    expect((await client.get('/')).status).toBe(503)
    proceed.open()
    await vi.waitFor(() => expect(happened).toEqual([{ failed: true }]))
  })

  it.each([0, 1.5, 2 ** 31, '5s'])('of %s is refused at start-up', async (timeout) => {
    const routes = [get('/', { timeout: timeout as number }, () => {})]
    await expect(serve({ routes })).rejects.toMatchObject({ code: 'invalid_route' })
  })
})
