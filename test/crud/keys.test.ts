import { belongsTo, createApp, crud, DefaultBase, field, IdentityBase, SQLQuery, softDelete } from 'athanor'
import { beforeEach, describe, expect, it } from 'vitest'
import { serve } from '../http/serve.js'
import { databases } from '../support/databases.js'

class Country extends DefaultBase('Country', {
  code: field.string({ max: 10 }).primaryKey(),
  name: field.string().alias('label'),
  cursor: field
    .int()
    .default(0)
    .validate((value) => value >= 0),
  pin: field.int().default(0).writeOnly(),
}) {}

class PlaylistTrack extends DefaultBase('PlaylistTrack', {
  playlistId: field.int().primaryKey(),
  trackId: field.int().primaryKey(),
  starred: field.boolean().default(false),
}) {}

class InvoiceLine extends IdentityBase.with(softDelete)('InvoiceLine', {
  countryCode: field.string({ max: 10 }).nullable(),
  country: () => belongsTo(Country, { key: 'countryCode' }),
}) {}

class Vault extends DefaultBase('Vault', {
  token: field.string({ max: 20 }).primaryKey().writeOnly(),
  salt: field.string().private(),
}) {}

class Code extends SQLQuery(
  'Code',
  { code: field.string().primaryKey() },
  { query: (db) => db.selectFrom('country').select('code') },
) {}

class Name extends SQLQuery(
  'Name',
  { name: field.string() },
  { query: (db) => db.selectFrom('country').select('name') },
) {}

const models = [Country, PlaylistTrack, InvoiceLine, Vault, Code, Name]
const routes = [
  crud(Country),
  crud(PlaylistTrack),
  crud(InvoiceLine, { include: ['country'] }),
  crud(Vault),
  crud(Code),
  crud(Name),
]

describe.each(databases)('crud on $name', ({ required, createUrl }) => {
  required()
  const start = async () => serve({ models, routes, database: await createUrl() })
  let api: Awaited<ReturnType<typeof start>>
  beforeEach(async () => {
    api ??= await start()
  })

  describe('with a key that clients supply', () => {
    it('creates a row once, and finds it by a key that needs escaping', async () => {
      const country = { code: 'a/b é', label: 'A' }
      expect((await api.post('/countries', country)).status).toBe(201)
      expect((await api.post('/countries', country)).body).toMatchObject({ status: 409, code: 'duplicate_key' })
      expect((await api.get(`/countries/${encodeURIComponent(country.code)}`)).body).toMatchObject(country)
    })

    it('lets a body leave out or repeat the key, but not change it', async () => {
      await api.post('/countries', { code: 'fr', label: 'A' })
      expect((await api.put('/countries/fr', { label: 'B' })).body).toMatchObject({ code: 'fr', label: 'B' })
      expect((await api.put('/countries/fr', { code: 'fr', label: 'C' })).status).toBe(200)
      expect((await api.patch('/countries/fr', { code: 'de' })).body.errors).toMatchObject([
        { in: 'body', path: 'code' },
      ])
    })

    it('keeps a write-only field that a PUT leaves out, though it has a default', async () => {
      await api.post('/countries', { code: 'it', label: 'A', pin: 7 })
      await api.put('/countries/it', { label: 'B' })
      expect((await api.db.repository(Country).get('it')).pin).toBe(7)
    })
  })

  it('knows an aliased field only by its alias', async () => {
    await api.post('/countries', { code: 'es', label: 'Spain' })
    expect((await api.get('/countries?label=Spain&orderBy=-label')).body.items).toMatchObject([{ label: 'Spain' }])
    expect((await api.get('/countries?name=Spain')).status).toBe(400)
    expect((await api.post('/countries', { code: 'pt', name: 'P' })).body.errors).toMatchObject([{ path: 'label' }])
  })

  it('filters a field that shares its name with a list parameter, by values that could not be written', async () => {
    await api.post('/countries', { code: 'nl', label: 'N', cursor: 41 })
    expect((await api.get('/countries?cursor[eq]=41&cursor[gt]=-1')).body.total).toBe(1)
  })

  it('serves a composite key as one segment for each part', async () => {
    for (const trackId of [1, 2]) await api.post('/playlist-tracks', { playlistId: 1, trackId })
    const url = '/playlist-tracks/1/2'
    expect((await api.patch(url, { starred: true })).body).toEqual({ playlistId: 1, trackId: 2, starred: true })
    expect((await api.get('/playlist-tracks?starred=false')).body.items).toMatchObject([{ trackId: 1 }])
    expect((await api.get('/playlist-tracks/1/x')).body.errors).toMatchObject([{ in: 'path', path: 'trackId' }])
    expect([(await api.delete(url)).status, (await api.get(url)).status]).toEqual([204, 404])
  })

  it.each(['1.5', 'abc', '9007199254740993', '1e400'])('refuses the integer id %s', async (id) => {
    expect((await api.get(`/invoice-lines/${id}`)).status).toBe(400)
  })

  it('includes a missing parent as null, and hides a row that is softly deleted', async () => {
    const url = `/invoice-lines/${(await api.post('/invoice-lines', {})).body.id}`
    expect((await api.get(`${url}?include=country`)).body.country).toBeNull()
    await api.delete(url)
    expect([(await api.get(url)).status, (await api.get('/invoice-lines')).body.total]).toEqual([404, 0])
  })

  it('serves a read-only model, with get only where it has a key', async () => {
    await api.post('/countries', { code: 'se', label: 'Sweden' })
    expect((await api.get('/codes/se')).body).toEqual({ code: 'se' })
    expect((await api.get('/names?name=Sweden')).body).toMatchObject({ items: [{ name: 'Sweden' }], total: 1 })
    const others = [await api.post('/codes', {}), await api.delete('/codes/se'), await api.get('/names/Sweden')]
    expect(others.map(({ body }) => body.code)).toEqual(Array(3).fill('route_not_found'))
  })

  it('gives no way to probe a key that clients may not read', async () => {
    const statuses = ['/vaults', '/vaults/a', '/vaults?ids=a', '/vaults?cursor='].map(
      async (url) => (await api.get(url)).status,
    )
    expect(await Promise.all(statuses)).toEqual([200, 404, 400, 400])
  })

  it('tells only the log of a private field that nothing sets', async () => {
    const { status, text } = await api.post('/vaults', { token: 'a' })
    expect([status, text.includes('salt'), api.logged().includes('Vault.salt')]).toEqual([500, false, true])
  })
})

it.each([
  ['invalid_crud', () => crud(InvoiceLine, { include: ['country.lines'] })],
  ['invalid_crud', () => crud(Vault, { search: ['salt' as never] })],
  ['invalid_crud', () => crud(Country, { search: 'name' as never })],
  ['unknown_option', () => crud(Country, { includes: [] } as never)],
  ['unlisted_model', () => crud(class extends IdentityBase('Stray', {}) {})],
])('fails at start-up with %s: %s', (code, routes) => {
  expect(() => createApp({ models, routes: [routes()] })).toThrow(expect.objectContaining({ code }))
})
