import { DefaultBase, field } from 'athanor'
import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { OwnTables, type TableFormat } from '../../src/repository/own-tables.js'
import { schemaOf } from '../migrations/project.js'
import { databases } from '../support/databases.js'

const id = field.int().primaryKey()
class First extends DefaultBase('Thing', { id }, { table: 'athanor_thing' }) {}
class Second extends DefaultBase('Thing', { id, size: field.int().nullable() }, { table: 'athanor_thing' }) {}
class Added extends DefaultBase('Added', { id }, { table: 'athanor_added' }) {}
class Dropped extends DefaultBase('Dropped', { id }, { table: 'athanor_dropped' }) {}

const first: TableFormat = { name: 'things', models: [First], upgrades: [] }
const second: TableFormat = {
  name: 'things',
  models: [Second, Added],
  upgrades: [async (db) => void (await sql`alter table athanor_thing add column size integer`.execute(db.query))],
}

describe.each(databases)("Athanor's own tables on $name", ({ required, open }) => {
  required()

  it('are upgraded once and keep their rows, and an earlier release then leaves them alone', async () => {
    const app = await open([])
    const [old, upgraded] = [new OwnTables(app, first), new OwnTables(app, second)]
    await old.prepare()
    await old.db.repository(First).add({ id: 1 })

    await upgraded.prepare()
    await upgraded.prepare()
    expect(await upgraded.db.repository(Second).list()).toEqual([{ id: 1, size: null }])
    expect(await upgraded.db.repository(Added).count()).toBe(0)

    const earlier = new OwnTables(app, { ...first, models: [First, Dropped] })
    await expect(earlier.prepare()).rejects.toMatchObject({ code: 'newer_format' })
    const tables = await schemaOf(app, 'default', { own: true })
    expect(tables.map(({ name }) => name).sort()).toEqual(['athanor_added', 'athanor_format', 'athanor_thing'])
  })
})
