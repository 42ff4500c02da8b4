import { belongsTo, field, IdentityBase, UUIDAuditBase } from 'athanor'
import { z } from 'zod'
import { dialectFor } from '../../src/database/dialects/dialect-for.js'
import { createQuery } from '../../src/database/query/create-query.js'
import { Catalog } from '../../src/model/catalog.js'
import { openEngine } from '../database/fixture.js'
import type { TestDatabase } from '../support/databases.js'

export class Writer extends IdentityBase('Writer', {
  name: field.string({ max: 20 }),
  active: field.boolean().default(true),
  site: field
    .custom({ stored: field.text(), encode: (url: URL) => url.href, decode: (text) => new URL(text) })
    .nullable(),
  password: field.password({ cost: { logN: 4, r: 1, p: 1 } }).nullable(),
  note: field.encrypted({ keys: ['k'.repeat(32)] }).nullable(),
}) {}

export class Novel extends UUIDAuditBase('Novel', {
  title: field.string().unique(),
  price: field.decimal({ precision: 12, scale: 2 }).nullable(),
  weight: field.decimal({ precision: 30, scale: 2 }).nullable(),
  copiesSold: field.bigint().default(0n),
  pages: field.int().nullable().column('Page Count'),
  publishedAt: field.dateTime().nullable(),
  tags: field.json(z.array(z.string())).default(() => []),
  cover: field.bytes().nullable(),
  writerId: field.int(),
  writer: () => belongsTo(Writer),
}) {}

export const published = new Date('1934-01-01T01:02:03.004Z')

export const orient = {
  title: 'Orient',
  price: '0.10',
  weight: '1000000000000000000000000.01',
  copies_sold: 2n ** 53n + 1n,
  'Page Count': 256,
  published_at: published,
  tags: ['train'],
  cover: new Uint8Array([0, 255]),
  writer_id: 1,
}

/** A database with one writer, and her novels Orient and Nile. */
export async function openQuery({ createUrl }: TestDatabase) {
  const engine = await openEngine({ url: await createUrl() })
  const catalog = new Catalog([Writer, Novel])
  await engine.run(dialectFor(engine.server('default')).createTables('default', catalog.tables))
  const query = createQuery<typeof Writer | typeof Novel>(engine, catalog, 'default')
  await query
    .insertInto('writer')
    .values({ name: 'Agatha', site: new URL('https://example.com/a') })
    .execute()
  const nile = { title: 'Nile', price: 0.2, weight: '9', writer_id: 1 }
  await query.insertInto('novel').values([orient, nile]).execute()
  return { engine, query }
}
