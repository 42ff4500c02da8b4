import { setTimeout as sleep } from 'node:timers/promises'
import { job } from 'athanor'
import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { range } from '../database/fixture.js'
import { mysql, postgres, rawQuery } from '../support/databases.js'
import { eventually, gate, never, start } from './fixture.js'

/** An app with a backlog, and a trigger that makes completions wait until `held` is opened. */
async function withCompletionsHeld(count: number) {
  let runs = 0
  const quick = job('quick', {}, () => void runs++)
  const DATABASE_URL = await postgres.createUrl()
  const { app, db, jobs, lines } = await start(
    { DATABASE_URL, JOBS_WORKER: false, JOBS_CONCURRENCY: 50 },
    { jobs: [quick] },
  )
  await rawQuery(
    DATABASE_URL,
    `create function hold() returns trigger language plpgsql
       as 'begin perform pg_advisory_xact_lock_shared(1); return new; end';
     create trigger hold before update on athanor_job for each row when (new.state = 'completed') execute function hold()`,
  )
  await db.transaction(() => Promise.all(Array.from({ length: count }, () => jobs.enqueue(quick))))
  const held = gate()
  const holding = db.transaction(() => sql`select pg_advisory_xact_lock(1)`.execute(db.query).then(held.pass))
  await eventually(() => held.reached).toBe(1)
  await app.work()
  async function drain() {
    held.open()
    await holding
    await eventually(() => lines.filter(({ job }) => job).length).toBe(count)
    expect(await jobs.count({ state: 'completed' })).toBe(count)
  }
  return { app, runs: () => runs, drain, url: DATABASE_URL }
}

const fill = (state: string, count: number, due = 'now()', rank = 0) =>
  `insert into athanor_job (id, name, queue, state, input, rank, queued_at, run_at, check_at)
   select gen_random_uuid(), 'quick', 'default', '${state}', '-1', ${rank}, now(), ${due}, ${due} from generate_series(1, ${count})`

/** Closes the app, since a session reports what it has read when it ends. */
async function rowsReadBy(app: { close(): Promise<void> }, url: string) {
  await app.close()
  const others = 'select pid from pg_stat_activity where datname = current_database() and pid <> pg_backend_pid()'
  await eventually(() => rawQuery(url, others)).toEqual([])
  const read = "select seq_tup_read + idx_tup_fetch as read from pg_stat_user_tables where relname = 'athanor_job'"
  return Number((await rawQuery(url, read))[0]?.read)
}

describe('a backlog of jobs that write nothing', () => {
  postgres.required()

  it('is not claimed faster than it can be completed', async () => {
    const { runs, drain } = await withCompletionsHeld(700)
    await eventually(runs).toBeGreaterThanOrEqual(550)
    await sleep(200)
    expect(runs()).toBe(550)
    await drain()
  })

  it('is completed without reading each job once for every other', async () => {
    const { app, runs, drain, url } = await withCompletionsHeld(500)
    await eventually(runs).toBe(500)
    await drain()
    expect(await rowsReadBy(app, url)).toBeLessThan(500 * 20)
  })

  it('is not sorted for each claim, when the statistics know of no waiting job', async () => {
    const DATABASE_URL = await postgres.createUrl()
    const quick = job('quick', {}, () => {})
    const { app, lines } = await start({ DATABASE_URL, JOBS_WORKER: false }, { jobs: [quick] })
    const unwatched = 'alter table athanor_job set (autovacuum_enabled = false)'
    const steps = [fill('failed', 2000), 'delete from athanor_job', 'vacuum analyze', fill('waiting', 1000)]
    for (const step of [unwatched, ...steps]) await rawQuery(DATABASE_URL, step)
    await app.work()
    await eventually(() => lines.filter(({ job }) => job).length).toBe(1000)
    expect(await rowsReadBy(app, DATABASE_URL)).toBeLessThan(1000 * 20)
  })

  it('is not read for each job that is due, while it is itself delayed', async () => {
    const DATABASE_URL = await postgres.createUrl()
    const quick = job('quick', {}, () => {})
    const { app, jobs, lines } = await start({ DATABASE_URL, JOBS_WORKER: false }, { jobs: [quick] })
    for (const rank of [-1, 0, 1]) await rawQuery(DATABASE_URL, fill('waiting', 1000, "'2999-01-01'", rank))
    await app.work()
    for (let count = 1; count <= 20; count++) {
      await jobs.enqueue(quick, undefined, { priority: (count % 5) - 2 })
      await eventually(() => lines.filter(({ job }) => job).length).toBe(count)
    }
    // Upkeep goes through the waiting jobs once a minute.
    expect(await rowsReadBy(app, DATABASE_URL)).toBeLessThan(3000 * 8)
  })
})

describe('a backlog on MySQL', () => {
  mysql.required()

  it('is not read for each claim, whether it is due or delayed', async () => {
    let runs = 0
    const quick = job('quick', {}, () => void runs++)
    // With one connection, its session's counters have all that the worker reads.
    const settings = { DATABASE_URL: await mysql.createUrl(), DATABASE_POOL_SIZE: 1, JOBS_CONCURRENCY: 5 }
    const { app, db, jobs } = await start({ ...settings, JOBS_WORKER: false }, { jobs: [quick] })
    const options = (index: number) => (index % 2 === 0 ? {} : { delay: never, priority: 1 })
    await db.transaction(() => Promise.all(range(2000).map((index) => jobs.enqueue(quick, undefined, options(index)))))
    await rawQuery(settings.DATABASE_URL, 'analyze table athanor_job')
    await app.work()
    await eventually(() => runs).toBe(1000)
    const { rows } = await sql<{ Value: string }>`show session status like 'Handler_read%'`.execute(db.query)
    expect(rows.reduce((sum, { Value }) => sum + Number(Value), 0)).toBeLessThan(1000 * 40)
  })
})
