import { belongsTo, DefaultBase, field, hasMany, manyToMany } from 'athanor'
import { describe, expect, it } from 'vitest'
import { executors } from '../../support/databases.js'
import { ids, once } from './library.js'

class Sample extends DefaultBase('Sample', {
  id: field.int().primaryKey(),
  string: field.string().nullable(),
  text: field.text().nullable(),
  uuid: field.uuid().nullable(),
  choice: field.enum(['b', 'B', 'a']).nullable(),
  int: field.int().nullable(),
  wideInt: field.int({ bits: 64 }).nullable(),
  float: field.float().nullable(),
  boolean: field.boolean().nullable(),
  bigint: field.bigint().nullable(),
  decimal: field.decimal({ precision: 12, scale: 2 }).nullable(),
  wideDecimal: field.decimal({ precision: 40, scale: 10 }).nullable(),
  date: field.date().nullable(),
  dateTime: field.dateTime().nullable(),
  bytes: field.bytes().nullable(),
  link: field
    .custom({ stored: field.string(), encode: (url: URL) => url.href, decode: (href) => new URL(href) })
    .nullable(),
  json: field.json().nullable(),
  requiredJson: field.json().default(null),
  sealed: field.encrypted({ keys: [Buffer.alloc(32, 7).toString('base64')] }).nullable(),
  parentId: field.int().nullable(),
  parent: () => belongsTo(Sample),
  children: () => hasMany(Sample),
}) {}

/** Each list is in ascending order. */
const comparable = {
  string: ['', ' ', '"{a,b}\\', 'NULL', 'a', 'a ', 'é\n\t', '\uffff', '😀'],
  text: [`${'x'.repeat(2000)}b`, `${'x'.repeat(2000)}c`, `${'x'.repeat(2000)}d`, 'y'.repeat(70_000)],
  uuid: [
    '00000000-0000-1000-8000-0000000000ff',
    '0000000a-0000-4000-8000-000000000000',
    'ffffffff-ffff-ffff-ffff-ffffffffffff',
  ],
  choice: ['B', 'a', 'b'],
  int: [-(2 ** 31), 0, 2 ** 31 - 1],
  wideInt: [Number.MIN_SAFE_INTEGER, 2 ** 53 - 2, Number.MAX_SAFE_INTEGER],
  float: [-Number.MAX_VALUE, 0, 5e-324, 0.3, 0.1 + 0.2, 1e21],
  boolean: [false, true],
  bigint: [-(2n ** 63n), 2n ** 53n, 2n ** 53n + 1n, 2n ** 63n - 1n],
  decimal: ['-9999999999.99', '0.00', '0.10', '9.00', '10.00'],
  wideDecimal: ['-1.5000000000', '9.0000000000', '12345678901234567890.1234567890', '12345678901234567890.1234567891'],
  date: ['0001-01-01', '1582-10-10', '1890-09-15', '9999-12-31'],
  dateTime: [
    '0001-01-01T00:00:00Z',
    '1969-12-31T23:59:59.999Z',
    '2024-04-06T14:00:00.001Z',
    '9999-12-31T23:59:59.999Z',
  ].map((text) => new Date(text)),
  bytes: [[], [0], [0, 0], [92, 120], [255, 0]].map((bytes) => new Uint8Array(bytes)),
  link: [new URL('https://a.example/'), new URL('https://b.example/?q=1')],
}

const opaque = {
  json: [[], 'bare', '', '123', 0, false, { 'a"b': [null, 1.5, { c: '\\é' }] }],
  requiredJson: [null, 'null', []],
  sealed: ['', 'secret 😀'],
}

describe.each(executors)('values on $name', ({ required, open }) => {
  required()
  const database = once(() => open([Sample]))
  let nextId = 1

  /** Stores each value in a child of a new parent, from the last to the first. */
  async function store(name: string, values: readonly unknown[]) {
    const samples = (await database()).repository(Sample)
    const { id: parentId } = await samples.add({ id: nextId++ })
    const rows = values.toReversed().map((value) => ({ id: nextId++, parentId, [name]: value }))
    await samples.addMany(rows)
    return { samples, parentId, stored: ids(rows).toReversed() }
  }

  it.each(Object.entries({ ...comparable, ...opaque }))('reads %s as written, at every depth', async (name, values) => {
    const { samples, parentId } = await store(name, values)
    const valuesOf = (rows: readonly object[] = []) => rows.map((row) => Reflect.get(row, name)).toReversed()
    const parent = await samples.get(parentId, {
      load: { children: { load: { parent: { load: { children: { limit: 99 } } } } } },
    })
    expect(valuesOf(await samples.list({ where: { parentId } }))).toStrictEqual(values)
    expect(valuesOf(await samples.select([name as 'id'], { where: { parentId } }))).toStrictEqual(values)
    expect(valuesOf(parent.children)).toStrictEqual(values)
    expect(valuesOf(parent.children[0]?.parent?.children)).toStrictEqual(values)
    expect(parent.children[0]?.parent).toHaveProperty(name, null)
  })

  it.each(Object.entries(comparable))('tells apart, sorts and pages by %s', async (name, values) => {
    const { samples, parentId, stored } = await store(name, values)
    const find = async (filter: unknown) =>
      ids(await samples.list({ where: { parentId, [name]: filter }, orderBy: { [name]: 'asc' } }))
    let cursor: string | null = null
    for (const [at, value] of values.entries()) {
      expect([await find(value), await find({ in: [value, value] })]).toEqual([[stored[at]], [stored[at]]])
      expect(await find({ gte: value })).toEqual(stored.slice(at))
      const page: { items: { id: number }[]; nextCursor: string | null } = await samples.page({
        where: { parentId },
        orderBy: { [name]: 'asc' },
        limit: 1,
        cursor,
      })
      expect(ids(page.items)).toEqual([stored[at]])
      cursor = page.nextCursor
    }
  })

  it.each(Object.entries(comparable))('groups by %s, and finds its least and greatest', async (name, values) => {
    const { samples, parentId } = await store(name, values)
    const names = [name as 'id']
    const { min, max } = await samples.aggregate({ where: { parentId }, min: names, max: names })
    expect([min, max]).toStrictEqual([{ [name]: values[0] }, { [name]: values.at(-1) }])
    const groups = await samples.aggregate({ where: { parentId }, groupBy: names })
    expect(groups).toStrictEqual(values.map((value) => ({ group: { [name]: value }, count: 1 })))
  })

  it.each([
    ['bigint', [2n ** 63n - 1n, 2n], 2n ** 63n + 1n],
    ['int', [2 ** 31 - 1, 1], 2 ** 31],
    ['decimal', ['0.10', '0.20'], '0.30'],
    ['wideDecimal', ['12345678901234567890.1234567890', '0.0000000001'], '12345678901234567890.1234567891'],
  ] as const)('adds up %s exactly', async (name, values, sum) => {
    const { samples, parentId } = await store(name, values)
    expect((await samples.aggregate({ where: { parentId }, sum: [name] })).sum).toEqual({ [name]: sum })
  })

  it.each([
    ['bigint', field.bigint(), comparable.bigint],
    ['bytes', field.bytes(), comparable.bytes],
    ['dateTime', field.dateTime(), comparable.dateTime],
    ['decimal', field.decimal({ precision: 40, scale: 10 }), comparable.wideDecimal],
    ['string', field.string(), comparable.string],
  ])('gives each row its own related rows where the key is a %s', async (_, type, keys) => {
    const key = type as ReturnType<typeof field.string>
    class Owner extends DefaultBase('Owner', {
      id: key.primaryKey(),
      items: () => hasMany(Item),
      liked: () => manyToMany(Item),
    }) {}
    class Item extends DefaultBase('Item', {
      id: field.int().primaryKey(),
      ownerId: key,
      owner: () => belongsTo(Owner),
    }) {}
    const owners = (await open([Owner, Item])).repository(Owner)
    for (const [at, id] of keys.entries()) {
      await owners.add({ id: id as string, items: { create: [{ id: at }] } })
      await owners.update(id as string, { liked: { link: [at] } })
    }
    const found = await owners.list({ load: { items: { load: { owner: true } }, liked: true } })
    expect(found).toMatchObject(keys.map((id, at) => ({ id, items: [{ id: at, owner: { id } }], liked: [{ id: at }] })))
  })
})
