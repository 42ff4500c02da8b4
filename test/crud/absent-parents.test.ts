import { belongsTo, crud, field, IdentityBase, SQLQuery } from 'athanor'
import { createTestClient } from 'athanor/testing'
import { describe, expect, it } from 'vitest'
import { auth, headersOf } from '../auth/tenants.js'

class Shelf extends IdentityBase('Shelf', { owner: field.string() }) {}
class Depot extends IdentityBase('Depot', {}, { bind: 'stock' }) {}
class AdasShelf extends SQLQuery(
  'AdasShelf',
  { id: field.int({ bits: 64 }).primaryKey() },
  { query: (db) => db.selectFrom('shelf').select('id').where('owner', '=', 'ada') },
) {}
class Box extends IdentityBase('Box', {
  shelfId: field.int(),
  depotId: field.int(),
  shelf: () => belongsTo(Shelf),
  depot: () => belongsTo(Depot),
  adasShelf: () => belongsTo(AdasShelf, { key: 'shelfId' }),
}) {}

async function start(scoped: boolean) {
  const client = await createTestClient({
    models: [Shelf, Depot, AdasShelf, Box],
    database: { binds: { stock: 'sqlite::memory:' } },
    scopes: scoped ? [auth.scope(Shelf, (user) => ({ owner: user.id }))] : [],
    routes: crud(Box, { include: ['shelf', 'depot', 'adasShelf'] }),
  })
  const shelf = await client.db.repository(Shelf).add({ owner: 'grace' })
  await client.db.repository(Box).add({ shelfId: shelf.id, depotId: 7 })
  return client
}

describe('an included parent whose key is required', () => {
  it('is null where no foreign key holds it', async () => {
    await using client = await start(false)
    const { items } = (await client.get('/boxes?include=depot,adasShelf')).json()
    expect(items).toMatchObject([{ depot: null, adasShelf: null }])
  })

  it('is null where a row scope hides it', async () => {
    await using client = await start(true)
    const shelfOf = async (user: string) =>
      (await client.get('/boxes/1?include=shelf', { headers: headersOf(user) })).json().shelf
    expect([await shelfOf('ada'), await shelfOf('grace')]).toEqual([null, { id: 1, owner: 'grace' }])
  })

  it.each([false, true])('is documented as nullable only under a scope: %s', async (scoped) => {
    await using client = await start(scoped)
    const { shelf } = (await client.get('/openapi.json')).json().components.schemas.BoxWithRelations.properties
    const row = { $ref: '#/components/schemas/ShelfRead' }
    expect(shelf).toEqual(scoped ? { anyOf: [row, { type: 'null' }] } : row)
  })
})
