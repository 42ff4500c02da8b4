import { field, UUIDBase, versioned } from 'athanor'
import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { auth, serveScoped } from './tenants.js'

class Line extends UUIDBase('Line', { owner: field.string() }, { table: 'Order Line-Items' }) {}
class Draft extends UUIDBase.with(versioned)('Draft', { text: field.string() }) {}

const app = serveScoped({
  models: [Line, Draft],
  scopes: [auth.scope(Line, (user) => ({ owner: user.id })), auth.scope(Draft, () => ({ version: { lte: 2 } }))],
})

describe('a scoped table with a name of several words', () => {
  it('is refused to db.query', async () => {
    const { as, logged } = await app
    expect(await as('ada', (db) => sql`select * from "Order Line-Items"`.execute(db.query))).toBe('HTTP 500')
    expect(await as('ada', (db) => sql`select * from ${sql.table('Order Line-Items')}`.execute(db.query))).toBe(
      'HTTP 500',
    )
    expect(logged()).toContain('unscoped_query')
  })

  it('is not seen in one of its words', async () => {
    const found = await (await app).as('ada', (db) => sql`select 1 as line order by 1`.execute(db.query))
    expect(found).toMatchObject({ rows: [{ line: 1 }] })
  })
})

it('refuses an update whose new version takes the row out of scope', async () => {
  const { as, db } = await app
  const { id } = await db.repository(Draft).add({ text: 'a' })
  expect(await as('ada', (db) => db.repository(Draft).update(id, { text: 'b' }))).toMatchObject({ version: 2 })
  expect(await as('ada', (db) => db.repository(Draft).update(id, { text: 'c' }))).toBe('HTTP 403')
  expect(await db.repository(Draft).get(id)).toMatchObject({ text: 'b', version: 2 })
})
