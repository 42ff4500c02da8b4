import { describe, expect, it, onTestFinished } from 'vitest'
import { requireRedis } from '../edge/redis.js'
import { postgres, rawQuery, sqlite } from '../support/databases.js'
import { launch, send } from '../support/process.js'
import { ownRedis } from './own-redis.js'

const sales = 2000
const limit = 400_000

async function shop(role: 'app' | 'worker', settings: Record<string, string>) {
  const env = { JOBS_WORKER: 'false', JOBS_LEASE: '2000', LOG_LEVEL: 'warn', ...settings }
  const { child, output, exited, address } = launch('test/jobs/shop.ts', { args: [role], env })
  const kill = async () => {
    child.kill('SIGKILL')
    await exited
  }
  onTestFinished(kill)
  if (role === 'worker')
    await expect.poll(() => output.stdout + output.stderr, { timeout: limit / 2 }).toContain('Waiting for jobs')
  return { kill, url: role === 'app' ? await address() : '' }
}

/** Sells through two apps, with two workers. Each is killed once on the way, and `midway` happens between kills. */
async function sellThroughCrashes(env: { DATABASE_URL: string; QUEUE_URL?: string }, midway = async () => {}) {
  const slot = (role: 'app' | 'worker') => ({ role, current: shop(role, env) })
  const [apps, workers] = [[slot('app'), slot('app')] as const, [slot('worker'), slot('worker')] as const]
  await Promise.all([...apps, ...workers].map(({ current }) => current))
  const crash = (victim: ReturnType<typeof slot>) => () => {
    victim.current = victim.current.then(({ kill }) => kill()).then(() => shop(victim.role, env))
    return victim.current
  }
  const events = new Map<number, () => Promise<unknown>>([
    [300, crash(workers[0])],
    [600, crash(apps[0])],
    [900, midway],
    [1300, crash(workers[1])],
    [1600, crash(apps[1])],
  ])
  const happening: unknown[] = []
  let next = 0
  async function sell() {
    for (let number = next++; number < sales; number = next++) {
      happening.push(events.get(number)?.())
      // A sale whose answer was lost is sent again, and is a 409 if it had been stored.
      const attempt = async () => send('POST', (await apps[number % 2 ? 0 : 1].current).url, { number })
      await expect.poll(async () => [201, 409].includes((await attempt()).status), { timeout: limit / 2 }).toBe(true)
    }
  }
  await Promise.all(Array.from({ length: 16 }, sell))
  await Promise.all(happening)

  const query = (sql: string) => rawQuery(env.DATABASE_URL, sql)
  const unfinished = () => query("select distinct state from athanor_job where state <> 'completed'")
  await expect.poll(unfinished, { timeout: limit / 2, interval: 200 }).toEqual([])
  const numbers = async (table: string) =>
    (await query(`select number from ${table} order by 1`)).map((row) => row.number)
  return { sold: await numbers('sale'), receipts: await numbers('receipt') }
}

const committed = Array.from({ length: sales }, (_, number) => number).filter((number) => number % 10 !== 0)

describe('on PostgreSQL, with Redis as the queue', () => {
  postgres.required()
  requireRedis()

  it('runs the job of each committed row, and no other, while all but the database is killed', {
    timeout: limit,
  }, async () => {
    const redis = await ownRedis()
    await redis.start()
    const env = { DATABASE_URL: await postgres.createUrl(), QUEUE_URL: redis.url }
    const outcome = await sellThroughCrashes(env, () => redis.kill().then(redis.start))
    expect(outcome).toEqual({ sold: committed, receipts: committed })
  })
})

it("stores each job's write exactly once on SQLite, while apps and workers are killed", {
  timeout: limit,
}, async () => {
  const outcome = await sellThroughCrashes({ DATABASE_URL: await sqlite.createUrl() })
  expect(outcome).toEqual({ sold: committed, receipts: committed })
})
