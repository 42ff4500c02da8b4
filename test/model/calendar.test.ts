import { connect, DefaultBase, field } from 'athanor'
import { sql } from 'kysely'
import { expect, it } from 'vitest'

class Moment extends DefaultBase('Moment', { id: field.int().primaryKey(), at: field.dateTime() }) {}

it("stores and reads each year's turn and end of February, and each day of four years, as Date has them", async () => {
  const years = Array.from({ length: 9999 }, (_, at) => String(at + 1).padStart(4, '0'))
  const marches = years.map((year) => Date.parse(`${year}-03-01T00:00Z`))
  const times = [
    ...years.flatMap((year) => [Date.parse(`${year}-01-01T00:00Z`), Date.parse(`${year}-12-31T23:59:59.999Z`)]),
    ...marches.flatMap((march) => [march - 1, march]),
    ...Array.from({ length: 1461 }, (_, day) => Date.UTC(1968, 0, day + 1, 12)),
  ]
  const db = await connect({ url: 'sqlite::memory:', models: [Moment] })
  await db.createAll()
  const moments = db.repository(Moment)
  await moments.addMany(times.map((time, id) => ({ id, at: new Date(time) })))

  const stored = await sql<{ at: string }>`select at from moment order by id`.execute(db.query)
  const read = await moments.list({ orderBy: { id: 'asc' } })
  expect(stored.rows.map(({ at }) => at).join()).toBe(times.map((time) => new Date(time).toISOString()).join())
  expect(read.map(({ at }) => at.getTime())).toEqual(times)
  await db.close()
})
