import { execFileSync, spawnSync } from 'node:child_process'
import { statSync } from 'node:fs'
import { connect } from 'athanor'
import { sql } from 'kysely'
import { describe, expect, it, onTestFinished } from 'vitest'
import { failureOf } from '../database/fixture.js'
import { eventually } from '../jobs/fixture.js'
import { rawQuery, sqlite } from '../support/databases.js'
import { launch, send } from '../support/process.js'
import { models, Note } from './bank.js'
import { Ledger, nextTick, openBank } from './ledger.js'

const plenty = 1_000_000
const pagesOf = async (url: string) => Number((await rawQuery(url, 'pragma page_count'))[0]?.page_count)

interface App {
  url: string
  origin: string
  pid: number | undefined
}

/** Each leaves room for about 400 kB more, and gives the function that lifts the limit. */
const fillers = {
  /** Fails a statement. */
  async disk_full({ url, origin }: App) {
    await send('POST', `${origin}/room/${(await pagesOf(url)) + 100}`)
    return () => send('POST', `${origin}/room/${plenty}`)
  },
  /** Fails the system's own write to the log, as a real disk does: that comes only at the commit, and may be partial. */
  async disk_failed({ url, pid }: App) {
    const limit = (bytes: number | string) => execFileSync('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`])
    limit(statSync(`${url.slice('sqlite:'.length)}-wal`).size + 400_000)
    return () => limit('unlimited')
  },
}

const patient = { timeout: 180_000 }
const canLimitFiles = spawnSync('prlimit', ['--version']).status === 0
const codes = canLimitFiles ? (['disk_full', 'disk_failed'] as const) : (['disk_full'] as const)

it.each(codes)('answers concurrent writers 503, logs %s, and goes on once there is room', patient, async (code) => {
  const url = await openBank(await sqlite.createUrl())
  const env = { DATABASE_URL: url, LOG_LEVEL: 'error', JOBS_LEASE: '1000' }
  const { child, address, output } = launch('test/faults/bank-app.ts', { args: ['ticking', 'sharing'], env })
  onTestFinished(() => void child.kill('SIGKILL'))
  const [ledger, origin] = [new Ledger(), await address()]
  const makeRoom = await fillers[code]({ url, origin, pid: child.pid })

  const failures = () => Object.entries(ledger.answers).filter(([answer]) => /^(5|none)/.test(answer))
  await ledger.load(origin, () => failures().every(([, count]) => count < 50), 5000)
  expect(ledger.answers[201]).toBeGreaterThan(0)
  expect(ledger.takeFailures()).toEqual(['503 unavailable'])
  await eventually(() => output.stdout).toContain(`"code":"${code}"`)
  expect(await ledger.ask('GET', `${origin}/notes?pageSize=1`)).toBe('200')
  await ledger.audit(url)

  await makeRoom()
  expect(await ledger.work(origin, 30, 5000)).toEqual([])
  await nextTick(url)
  await ledger.audit(url)
})

describe('a disk that fills in the middle of a transaction', () => {
  async function nearlyFull() {
    const url = await openBank(await sqlite.createUrl())
    const db = await connect({ url, models })
    onTestFinished(() => db.close())
    await sql.raw(`pragma max_page_count = ${(await pagesOf(url)) + 10}`).execute(db.query)
    const add = (id: number, length = 1) => db.repository(Note).add({ id, text: 'x'.repeat(length) })
    return { db, add, stored: async () => (await rawQuery(url, 'select id from note')).map(({ id }) => id) }
  }

  it('says so, and stores none of it', async () => {
    const { db, add, stored } = await nearlyFull()
    const error = await failureOf(db.transaction(() => Promise.all([add(1), add(2, plenty), add(3)])))
    expect(error).toMatchObject({ name: 'UnavailableError', code: 'disk_full', message: expect.stringMatching(/full/) })
    await add(4)
    expect(await stored()).toEqual([4])
  })

  // SQLite may roll back the whole transaction by itself, and would then commit each later statement on its own.
  it.each([
    ['in a savepoint', true],
    ['outside any savepoint', false],
  ])('stores all the rest or none of it, as it tells, where the error is caught %s', async (_, nested) => {
    const { db, add, stored } = await nearlyFull()
    const tooMuch = () =>
      db.query
        .insertInto('note')
        .values({ id: 2, text: 'x'.repeat(plenty) })
        .execute()
    const error = await failureOf(
      db.transaction(async () => {
        await add(1)
        expect(await failureOf(nested ? db.transaction(tooMuch) : tooMuch())).toMatchObject({ code: 'disk_full' })
        await add(3)
      }),
    )
    expect([error?.code, await stored()]).toEqual(error || !nested ? ['transaction_aborted', []] : [undefined, [1, 3]])
  })
})
