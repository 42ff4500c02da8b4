import { describe, expect, it } from 'vitest'
import { postgres } from '../support/databases.js'
import { failureOf, openEngine, range, setUp, statementsOf } from './fixture.js'
import { hasPooler, startPooler } from './pooler.js'

describe.skipIf(!hasPooler)('PgBouncer in transaction mode', () => {
  postgres.required()

  it('works without prepared statements, in UTC', async () => {
    const { engine, add, read, stored } = await setUp(postgres, { url: await startPooler(), preparedStatements: false })
    const zone = async () => (await read("select current_setting('timezone')")).rows[0]?.[0]
    const zones = await Promise.all(range(40).map((id) => engine.transaction(() => add(id)).then(zone)))
    expect(new Set(zones)).toEqual(new Set(['UTC']))
    expect(await stored()).toEqual(range(40))
  })

  it('names that setting when a prepared statement goes missing', async () => {
    const url = await startPooler()
    const { ids } = await setUp(postgres, { url, poolSize: 1 })
    const rival = await openEngine({ url })
    await ids()
    // The rival takes the only session so far, which has the statement, so the pooler opens another.
    const error = await rival.transaction(() =>
      statementsOf(rival, 'postgres')
        .add(1)
        .then(() => failureOf(ids())),
    )
    expect(error.message).toContain('preparedStatements: false')
  })
})
