import { inspect } from 'node:util'
import { field, IdentityBase, Password } from 'athanor'
import { beforeEach, describe, expect, it } from 'vitest'
import { failure } from '../repository/writes/models.js'
import { executors, rawQuery } from '../support/databases.js'

const [oldKey, newKey] = ['o'.repeat(32), 'n'.repeat(32)]
let keys: string[] = []

class Member extends IdentityBase('Member', {
  password: field.password({ cost: { logN: 4, r: 1, p: 1 } }).nullable(),
  note: field.encrypted({ keys: () => keys }).nullable(),
  since: field.encrypted({ keys: () => keys, of: field.dateTime() }).nullable(),
  site: field
    .custom({ stored: field.string(), encode: (url: URL) => url.href, decode: (text) => new URL(text) })
    .nullable()
    .unique(),
}) {}

describe.each(executors)('on $name', ({ required, open, createUrl }) => {
  required()
  beforeEach(() => {
    keys = [oldKey]
  })

  async function start() {
    const url = await createUrl()
    return { url, members: (await open([Member], { url })).repository(Member) }
  }

  describe('a password', () => {
    it('is hashed by every kind of write, and shown nowhere', async () => {
      const { url, members } = await start()
      const password = 'sésame'
      await members.addMany([{ password }, new Member({ password }), {}, {}, {}])
      await members.update(3, { password })
      await members.updateWhere({ id: 4 }, { password })
      await members.upsert({ id: 5, password })
      const rows = await members.list()
      expect(rows.map((row) => [row.password?.verifySync(password), row.password?.verifySync('x')])).toEqual(
        Array(5).fill([true, false]),
      )
      expect(await rows[0]?.password?.verify(password.normalize('NFD'))).toBe(true)
      expect(new Set((await rawQuery(url, 'select password from member')).map((row) => row.password)).size).toBe(5)
      expect(inspect(rows, { showHidden: true }) + JSON.stringify(rows)).not.toContain('scrypt')
    })

    it('is not hashed again when its row is written back, and must be a hash to pass for one', async () => {
      const { members } = await start()
      const row = await members.add({ password: 'a' })
      expect((await members.update(row.id, row)).password?.hash).toBe(row.password?.hash)
      expect(await failure(() => members.add({ password: Password.fromHash('plain') }))).toMatchObject({
        errors: [{ path: 'password' }],
      })
    })
  })

  describe('an encrypted field', () => {
    it('reads back, is not stored in the clear, and moves to a new key when written again', async () => {
      const { url, members } = await start()
      const values = { note: 'hidden words 😀', since: new Date(5) }
      const { id } = await members.add(values)
      expect(JSON.stringify(await rawQuery(url, 'select * from member'))).not.toMatch(/hidden|1970-/)
      keys = [newKey]
      expect(await failure(() => members.get(id))).toMatchObject({ code: 'undecryptable' })
      keys = [newKey, oldKey]
      await members.update(id, await members.get(id))
      keys = [newKey]
      expect(await members.get(id)).toMatchObject(values)
    })

    it('refuses a stored value that was changed, and a filter', async () => {
      const { url, members } = await start()
      const { id } = await members.add({ note: 'a' })
      const stored = String((await rawQuery(url, 'select note from member'))[0]?.note)
      await rawQuery(
        url,
        `update member set note = '${stored.slice(0, 29)}${stored[29] === 'A' ? 'B' : 'A'}${stored.slice(30)}'`,
      )
      expect(await failure(() => members.get(id))).toMatchObject({ code: 'undecryptable' })
      expect(await failure(() => members.count({ where: { note: 'a' as never } }))).toMatchObject({
        name: 'QueryError',
      })
    })
  })

  describe('a custom type', () => {
    it('is written, matched and sent through its codec', async () => {
      const { members } = await start()
      const site = new URL('https://example.com/a')
      const row = await members.add({ site })
      expect([row.site, row.toJSON().site]).toEqual([site, site.href])
      expect((await members.upsert({ site }, { on: ['site'] })).id).toBe(row.id)
      expect(await failure(() => members.add({ site: 5 as never }))).toMatchObject({ errors: [{ path: 'site' }] })
    })
  })
})
