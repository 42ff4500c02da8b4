import { belongsTo, field, IdentityBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { readSchema } from '../../src/database/dialects/read-schema.js'
import { internalsOf } from '../../src/repository/internals.js'
import { databases } from '../support/databases.js'

const odd = "it's a \\ (test), 'é'"

class Shelf extends IdentityBase('Shelf', { code: field.text().unique() }) {}

class Item extends IdentityBase(
  'Item',
  {
    name: field.string({ max: 40 }).default(odd),
    state: field.enum(['new', odd]).default('new'),
    price: field.decimal({ precision: 8, scale: 2 }).default('-1.5'),
    shelfId: field.int().nullable(),
    shelf: () => belongsTo(Shelf, { onDelete: 'setNull' }),
  },
  { uniques: [['name', 'state']], checks: { cheap: 'price < 100' } },
) {}

describe.each(databases)('readSchema on $name', ({ required, open }) => {
  required()

  it('describes the tables that createAll made', async () => {
    const { engine } = internalsOf(await open([Shelf, Item]))
    const [item, shelf] = await engine.run(readSchema('default', engine.server('default')))
    expect(shelf).toMatchObject({
      columns: [{ name: 'id' }, { name: 'code', type: { kind: 'text' }, default: undefined }],
      uniques: [{ name: 'uq_shelf_code', columns: ['code'] }],
    })
    expect(item).toMatchObject({
      columns: [
        { name: 'id', generated: 'identity', nullable: false },
        { name: 'name', type: { kind: 'string', max: 40 }, constant: odd },
        { name: 'state', constant: 'new' },
        {
          name: 'price',
          type: { kind: 'decimal', precision: 8, scale: 2 },
          constant: expect.stringMatching(/^-1.50?$/),
        },
        { name: 'shelf_id', nullable: true, default: undefined },
      ],
      primaryKey: { columns: ['id'] },
      uniques: [{ name: 'uq_item_name_state', columns: ['name', 'state'] }],
      indexes: [{ name: 'ix_item_shelf_id', columns: ['shelf_id'] }],
      foreignKeys: [
        {
          name: 'fk_item_shelf_id_shelf',
          columns: ['shelf_id'],
          target: 'shelf',
          targetColumns: ['id'],
          onDelete: 'setNull',
        },
      ],
    })
    expect(Object.fromEntries(item?.checks.map(({ name, choices }) => [name, choices]) ?? [])).toStrictEqual({
      ck_item_state: { column: 'state', values: ['new', odd] },
      ck_item_cheap: undefined,
    })
  })
})
