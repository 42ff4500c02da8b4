import { connect, createApp, dto, field, IdentityBase, post, type ValidationError } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { isPrivateIssue } from '../../../src/model/private-issues.js'
import { atEnd, databases } from '../../support/databases.js'

const cents = z.number().transform((amount) => amount * 100)

class Item extends IdentityBase(
  'Item',
  {
    name: field.string().default('a'),
    room: field.int().nullable(),
    shelf: field.int().nullable(),
    token: field.uuid().nullable().private(),
    unstable: field.json(z.object({ cents })).nullable(),
    custom: field.custom({ schema: cents, stored: field.int(), encode: Number, decode: Number }).nullable(),
    tidy: field.json(z.object({ tag: z.string().trim(), rank: z.int().default(1) })).nullable(),
    price: field
      .json(z.object({ cents: z.number() }))
      .schema(z.object({ cents }))
      .nullable(),
    link: field
      .custom({
        stored: field.string(),
        encode: (url: URL) => url.href,
        decode: (text) => new URL(text),
        expected: 'a URL',
      })
      .nullable(),
  },
  { uniques: [['name', 'room', 'shelf']] },
) {}

describe.each(databases)('refusals on $name', ({ required, open, createUrl }) => {
  required()
  const setUp = async () => (await open([Item])).repository(Item)

  it('refuses a value that its schema would change again', async () => {
    const items = await setUp()
    await expect(items.add({ unstable: { cents: 1 } })).rejects.toThrow(/Item\.unstable .*\.schema\(\)/)
    await expect(items.add({ custom: 1 })).rejects.toThrow(/Item\.custom .*\.schema\(\)/)
    expect(() => dto.write(Item).parse({ unstable: { cents: 1 } })).toThrow(/\.schema\(\)/)
    expect(await items.count()).toBe(0)
  })

  it('keeps a tidied value, and one from .schema(), through a write-back', async () => {
    const items = await setUp()
    const item = await items.add(dto.write(Item).parse({ tidy: { tag: ' a ' }, price: { cents: 1 } }))
    expect(await items.update(item.id, item)).toMatchObject({ tidy: { tag: 'a', rank: 1 }, price: { cents: 100 } })
  })

  it('takes a search for empty text, or an empty notIn, for no condition', async () => {
    const items = await setUp()
    await items.add({})
    const search = { text: '', fields: ['name'] } as const
    for (const where of [{ search }, { name: { contains: '' } }, { name: { startsWith: '' } }, { id: { notIn: [] } }]) {
      await expect(items.deleteWhere(where)).rejects.toMatchObject({ code: 'empty_where' })
      await expect(items.updateWhere(where, { room: 1 })).rejects.toMatchObject({ code: 'empty_where' })
      expect(await items.updateWhere(where, { room: 1 }, { all: true })).toBe(1)
    }
    expect(await items.deleteWhere({ search, room: 1 })).toBe(1)
  })

  it('names the constraint and lists the fields of a duplicate', async () => {
    const items = await setUp()
    await items.add({ room: 1, shelf: 1 })
    await expect(items.add({ room: 1, shelf: 1 })).rejects.toMatchObject({
      message: 'Another Item has the same name, room and shelf.',
      details: { constraint: expect.stringContaining('name_room_shelf') },
    })
  })

  it("answers 500, and names no field, where a handler's write of a private field is refused", async () => {
    const routes = [post('/', {}, ({ db }) => db.repository(Item).add({ token: 'x' }))]
    const app = createApp({ database: await createUrl(), models: [Item], routes, createAll: true })
    atEnd(() => app.close())
    const { statusCode, body } = await app.fastify.inject({ method: 'POST', url: '/' })
    expect(statusCode).toBe(500)
    expect(body).not.toContain('token')
  })

  it('marks the faults of private fields alone', async () => {
    const items = await setUp()
    const faults = await items.add({ room: 0.5, token: 'x' }).then(
      () => [],
      ({ errors }: ValidationError) => errors,
    )
    expect(faults.map(isPrivateIssue)).toEqual([false, true])
  })
})

it('says what a custom type expected', () => {
  expect(dto.write(Item).safeParse({ link: 'x' }).error?.issues).toMatchObject([{ message: 'Expected a URL' }])
})

it.each(['search', 'raw'])('refuses a field named %s', async (name) => {
  const start = async () =>
    connect({ url: 'sqlite::memory:', models: [IdentityBase('Odd', { [name]: field.string() })] })
  await expect(start).rejects.toMatchObject({ code: 'reserved_name' })
})

it('refuses a missing encryption key when it connects or starts', async () => {
  class Sealed extends IdentityBase('Sealed', { note: field.encrypted({ keys: () => [undefined] }) }) {}
  const fault = { code: 'invalid_encryption_key', message: expect.stringContaining('Sealed.note') }
  await expect(connect({ url: 'sqlite::memory:', models: [Sealed] })).rejects.toMatchObject(fault)
  const app = createApp({ database: 'sqlite::memory:', models: [Sealed], routes: [] })
  await expect(async () => app.fastify.ready()).rejects.toMatchObject(fault)
})
