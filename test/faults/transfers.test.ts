import { createApp, increment, post, RetryableError } from 'athanor'
import { describe, expect, it } from 'vitest'
import { gate, range } from '../database/fixture.js'
import { atEnd, databases, type TestDatabase } from '../support/databases.js'
import { launch, send } from '../support/process.js'
import { Account, models, openingBalance, type Transfer } from './bank.js'
import { Ledger, openBank, transferOf } from './ledger.js'

async function twoApps({ createUrl }: TestDatabase) {
  const url = await openBank(await createUrl())
  // On a loaded machine, the last of 200 may wait long for its turn.
  const env = { DATABASE_URL: url, DATABASE_ACQUIRE_TIMEOUT: '60000', DATABASE_POOL_SIZE: '4' }
  const origins = await Promise.all(range(2).map(() => launch('test/faults/bank-app.ts', { env }).address()))
  return { url, origins, ledger: new Ledger() }
}

describe.each(databases)('transfers on $name', { timeout: 180_000 }, (database) => {
  database.required()
  let shared: ReturnType<typeof twoApps> | undefined

  // A SQLite file has no queue between processes, so one may have to give up on the lock.
  const busy = database.kind === 'sqlite' ? ['503 busy'] : []

  it.each([
    { way: 'lock', first: 1000, retried: busy },
    { way: 'increment', first: 2000, retried: busy },
    { way: 'version', first: 3000, retried: [...busy, '409 stale_version'] },
  ] as const)('keep the sum by $way, 200 at once through two processes', async ({ way, first, retried }) => {
    shared ??= twoApps(database)
    const { url, origins, ledger } = await shared
    async function persist(transfer: Transfer) {
      for (;;) {
        const answer = await ledger.transfer(origins[transfer.id % 2] ?? '', transfer)
        if (!retried.some((each) => each === answer)) return answer
      }
    }
    const answers = await Promise.all(range(200).map((id) => persist(transferOf(first + id, way))))
    expect(answers).toEqual(Array(200).fill('201'))
    await ledger.audit(url)
  })
})

describe.each(databases.filter(({ kind }) => kind !== 'sqlite'))('two requests that collide on $name', (database) => {
  database.required()

  /** Each reads both accounts, waits for the other to do so, and then writes to both. */
  async function collide(isolation: 'read committed' | 'serializable') {
    const arrivals = [gate(), gate()]
    const failures: unknown[] = []
    const pay = post('/:from', async ({ db, params }) => {
      const accounts = db.repository(Account)
      const [from, to] = params.from === '1' ? [1, 2] : [2, 1]
      await db.transaction(
        async () => {
          const { balance } = await accounts.get(from, { lock: isolation === 'read committed' })
          const other = await accounts.get(to)
          arrivals[from - 1]?.open()
          await Promise.all(arrivals.map(({ opened }) => opened))
          // The call that fails is several statements, and another waits behind it.
          await Promise.all([
            accounts.updateMany([
              { id: to, balance: other.balance },
              { id: from, balance: balance - from },
            ]),
            accounts.update(to, { balance: increment(from) }),
          ])
        },
        { isolation },
      )
    })
    const app = createApp({
      models,
      routes: [pay],
      database: await openBank(await database.createUrl()),
      handleSignals: false,
      log: { destination: { write() {} } },
      onError: (error) => void failures.push(error),
    })
    atEnd(() => app.close())
    const origin = await app.listen({ port: 0 })
    return { failures, db: app.db, pay: (from: number) => send('POST', `${origin}/${from}`) }
  }

  it.each([
    ['a deadlock', 'read committed'],
    ['a serialization failure', 'serializable'],
  ] as const)('answer %s with one 503, and that request can be sent again', async (_, isolation) => {
    const { failures, db, pay } = await collide(isolation)
    const answers = await Promise.all([pay(1), pay(2)])
    const loser = answers.findIndex(({ status }) => status !== 201)
    expect([answers[loser], answers[1 - loser]]).toMatchObject([
      { status: 503, body: { code: 'busy' } },
      { status: 201 },
    ])
    expect(failures).toEqual([expect.any(RetryableError)])
    expect((await pay(loser + 1)).status).toBe(201)
    const accounts = await db.repository(Account).list({ orderBy: { id: 'asc' }, limit: 2 })
    expect(accounts.map(({ balance }) => balance)).toEqual([openingBalance + 1, openingBalance - 1])
  })
})
