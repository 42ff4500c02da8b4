import { field, IdentityBase } from 'athanor'
import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { databases, postgres, sqlite } from '../../support/databases.js'

class Visit extends IdentityBase('Visit', {
  note: field.string(),
  seenAt: field.dateTime().columnType({ sqlite: 'text', postgres: 'text', mysql: 'text' }),
}) {}

const naming = (label: string, column: string) => ({
  code: 'unreadable_value',
  message: expect.stringMatching(`^${label}: (?!.*secret)`),
  stack: expect.stringContaining(`DatabaseError [unreadable_value]: ${label}: `),
  details: { columns: [column] },
})

describe.each(databases)('a stored value that does not fit its field, on $name', ({ required, open }) => {
  required()
  const seeded = async () => {
    const db = await open([Visit])
    await sql`insert into visit (note, seen_at) values ('a', 'secret')`.execute(db.query)
    return { db, visits: db.repository(Visit) }
  }

  it('is named by its field or column, and not quoted', async () => {
    const { db, visits } = await seeded()
    const byField = naming('Visit.seenAt', 'seen_at')
    await expect(visits.list()).rejects.toMatchObject(byField)
    await expect(visits.aggregate({ max: ['seenAt'] })).rejects.toMatchObject(byField)
    const query = db.query.selectFrom('visit').selectAll()
    await expect(query.execute()).rejects.toMatchObject(naming('Column "seen_at"', 'seen_at'))
  })

  it('undoes the transaction of a write that gives its row', async () => {
    const { db, visits } = await seeded()
    await expect(db.transaction(() => visits.delete(1))).rejects.toMatchObject({ code: 'unreadable_value' })
    expect(await visits.count()).toBe(1)
  })

  it('can be corrected, and its row deleted', async () => {
    const { visits } = await seeded()
    expect(await visits.update(1, { seenAt: new Date(0) })).toMatchObject({ seenAt: new Date(0) })
    expect(await (await seeded()).visits.deleteMany([1])).toBe(1)
  })
})

describe.each([sqlite, postgres])('a write of one statement on $name', ({ required, open }) => {
  required()

  it('says that it stands where its row cannot be read', async () => {
    const db = await open([Visit])
    await sql`insert into visit (note, seen_at) values ('a', 'secret')`.execute(db.query)
    const visits = db.repository(Visit)
    await expect(visits.update(1, { note: 'b' })).rejects.toThrow(/^Visit.seenAt: .* written or deleted first/)
    expect(await visits.count({ where: { note: 'b' } })).toBe(1)
  })
})

describe('an instant that raw SQL cannot give as a Date', () => {
  postgres.required()

  it('is named by its column, and can be read as text', async () => {
    const { query } = await postgres.open([Visit])
    const until = sql`'infinity'::timestamptz`
    await expect(sql`select ${until} as until`.execute(query)).rejects.toMatchObject(naming('Column "until"', 'until'))
    expect((await sql`select ${until}::text as until`.execute(query)).rows).toEqual([{ until: 'infinity' }])
  })
})
