import { describe, expect, it } from 'vitest'
import { range } from '../database/fixture.js'
import { redisSettings, requireRedis } from '../edge/redis.js'
import { eventually, redisQueue } from '../jobs/fixture.js'
import { postgres, rawQuery } from '../support/databases.js'
import { launch, send } from '../support/process.js'
import { nextTick, openBank } from './ledger.js'

async function startFleet(store: string) {
  const url = await openBank(await postgres.createUrl())
  const queue = store === 'redis' ? redisQueue() : {}
  const env = { ...redisSettings(), ...queue, REDIS_TIMEOUT: '10000', JOBS_LEASE: '2000', DATABASE_URL: url }
  async function start() {
    const app = launch('test/faults/fleet-app.ts', { args: [store], env })
    return { ...app, origin: await app.address() }
  }
  const [one, other] = await Promise.all([start(), start()])
  return { url, one, other }
}

async function signIn(origin: string) {
  const { headers } = await fetch(`${origin}/session`, { method: 'POST' })
  return { cookie: headers.get('set-cookie')?.split(';')[0] ?? '' }
}

describe.each([
  { store: 'database', name: 'PostgreSQL' },
  { store: 'redis', name: 'Redis' },
])('two processes with their sessions and jobs on $name', { timeout: 180_000 }, ({ store }) => {
  postgres.required()
  requireRedis()
  let shared: ReturnType<typeof startFleet> | undefined
  const fleet = () => (shared ??= startFleet(store))

  it('share a session, from its start to its end', async () => {
    const { one, other } = await fleet()
    const headers = await signIn(one.origin)
    const visit = async ({ origin }: typeof one) =>
      (await fetch(`${origin}/visits`, { method: 'POST', headers })).json()
    expect([await visit(other), await visit(one), await visit(other)]).toEqual(
      range(3).map((visits) => ({ user: 'ada', visits })),
    )
    await fetch(`${other.origin}/session`, { method: 'DELETE', headers })
    expect(await visit(one)).toEqual({ visits: 1 })
  })

  it('share a rate limit, to the request', async () => {
    const { one, other } = await fleet()
    const answers = await Promise.all(range(40).map((at) => send('GET', `${(at % 2 ? one : other).origin}/limited`)))
    expect(answers.map(({ status }) => status).sort()).toEqual([...Array(15).fill(200), ...Array(25).fill(429)])
  })

  it("share a user's idempotency keys, whichever each session began on", async () => {
    const { url, one, other } = await fleet()
    async function create({ origin }: typeof one) {
      const headers = { ...(await signIn(origin)), 'idempotency-key': 'once', 'content-type': 'application/json' }
      const body = JSON.stringify({ id: 1, pages: [{ text: 'a' }] })
      const response = await fetch(`${origin}/folders`, { method: 'POST', headers, body })
      return `${response.status} ${response.headers.get('idempotent-replayed')}`
    }
    expect((await Promise.all([create(one), create(other)])).sort()).toEqual(['201 null', '201 true'])
    expect(await rawQuery(url, 'select text from page')).toEqual([{ text: 'a' }])
  })

  it('run a cron job once for each time, and one goes on when the other is killed', async () => {
    const { url, one } = await fleet()
    // Each run moves the schedule on by a second, or by more where times were missed.
    const lead = `select (select count(*) from athanor_job) - extract(epoch from next_at) as lead from athanor_schedule`
    const runsPastSeconds = async () => Number((await rawQuery(url, lead))[0]?.lead)
    const before = await runsPastSeconds()
    await nextTick(url)
    await nextTick(url)
    expect(await runsPastSeconds()).toBeLessThanOrEqual(before)

    one.child.kill('SIGKILL')
    await one.exited
    const [{ now } = {}] = await rawQuery(url, 'select now()::text')
    const later = `select 1 from athanor_job where state = 'completed' and queued_at > '${now}'`
    await eventually(() => rawQuery(url, later)).not.toEqual([])
    expect(await rawQuery(url, 'select job from tick group by job having count(*) > 1')).toEqual([])
  })
})
