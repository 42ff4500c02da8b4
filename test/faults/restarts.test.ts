import { describe, expect, it, onTestFinished } from 'vitest'
import { hasPooler, startPooler } from '../database/pooler.js'
import { eventually } from '../jobs/fixture.js'
import { postgres, rawQuery } from '../support/databases.js'
import { launch, send } from '../support/process.js'
import { haveShared } from './burst.js'
import { Ledger, nextTick, openBank } from './ledger.js'
import { hasPostgres, ownPostgres, type StopMode } from './own-postgres.js'

describe.skipIf(!hasPostgres)('an app whose PostgreSQL is restarted under load', () => {
  postgres.required()
  let shared: ReturnType<typeof ownPostgres> | undefined

  async function serve(name: string, reach = async (url: string) => url, settings = {}) {
    shared ??= ownPostgres()
    const server = await shared
    await rawQuery(server.url, `create database ${name}`)
    const url = await openBank(new URL(name, server.url).href)
    const env = { DATABASE_URL: await reach(url), JOBS_LEASE: '1000', ...settings }
    const { child, address, output } = launch('test/faults/bank-app.ts', { args: ['ticking', 'sharing'], env })
    onTestFinished(() => void child.kill('SIGKILL'))
    const [ledger, origin] = [new Ledger(), await address()]
    const health = async () => (await send('GET', `${origin}/health`)).status
    const moreWrites = (count: number) =>
      eventually(() => ledger.acknowledged).toBeGreaterThan(ledger.acknowledged + count)

    return async function restart(mode: StopMode) {
      expect(await ledger.work(origin, 20)).toEqual([])
      let isOver = false
      const load = ledger.load(origin, () => !isOver)
      try {
        await moreWrites(10)
        await eventually(() => haveShared(url)).toBe(true)
        await server.stop(mode)
        await eventually(() => ledger.answers['503 unavailable'] ?? 0).toBeGreaterThan(100)
        expect(await health()).toBe(503)
        await server.start()
        await moreWrites(20)
      } finally {
        isOver = true
      }
      // Each client waits for its answer, so this ends only if no request hangs.
      await load
      expect(ledger.takeFailures().filter((answer) => answer !== '503 commit_unknown')).toEqual(['503 unavailable'])
      expect([await ledger.work(origin, 20), await health()]).toEqual([[], 200])
      await nextTick(url)
      await ledger.audit(url)
      expect([child.exitCode, output.stderr]).toEqual([null, ''])
    }
  }

  it('answers 503, loses nothing and recovers, after a fast stop and after a crash', async () => {
    const restart = await serve('direct')
    await restart('fast')
    await restart('immediate')
  }, 240_000)

  it.skipIf(!hasPooler)(
    'does the same behind PgBouncer in transaction mode',
    async () => {
      const restart = await serve('pooled', startPooler, { DATABASE_PREPARED_STATEMENTS: 'false' })
      await restart('immediate')
    },
    240_000,
  )
})
