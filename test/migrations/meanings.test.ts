import { readFileSync } from 'node:fs'
import { type AnyModel, field, IdentityBase, inherit } from 'athanor'
import { describe, expect, it } from 'vitest'
import { rollback } from '../../src/migrations/migrate.js'
import { databases, rawQuery } from '../support/databases.js'
import { generate, newFolder, project } from './project.js'

function staff(name: string, fields: object = {}, own: object = {}, inheritance: 'single' | 'joined' = 'single') {
  class Staff extends IdentityBase('Staff', own as Record<never, never>, { inheritance }) {}
  class Child extends inherit(Staff, name, fields as Record<never, never>) {}
  return [Staff, Child] as const
}

const keys = ['k'.repeat(32)]
const cost = { logN: 4, r: 1, p: 1 }
const user = (fields: object, options = {}): AnyModel =>
  class extends IdentityBase('User', fields as Record<never, never>, options) {}

async function folderWith(models: readonly AnyModel[]) {
  const folder = newFolder()
  await generate(folder, models)
  return folder
}

describe.each(databases)('stored rows on $name', (database) => {
  database.required()

  async function staffed(models = staff('Boss')) {
    const started = await project(database)
    const db = await started.change(models)
    for (const model of models) await db.repository(model).add({})
    return { ...started, old: db }
  }

  it("get a child's new required field only in that class, and again when its drop is undone", async () => {
    const { change, url, folder } = await staffed()
    const fields = { bonus: field.int().default(5), desk: field.string(), pass: field.uuid() }
    await change(staff('Boss', fields), { fill: ['staff.desk=oak', 'staff.pass=random'] })
    const rows = () => rawQuery(url, 'select bonus, desk, pass from staff order by id')
    const empty = { bonus: null, desk: null, pass: null }
    expect(await rows()).toEqual([empty, { bonus: 5, desk: 'oak', pass: expect.anything() }])
    await rollback(await change(staff('Boss'), { allowDataLoss: true }), { folder })
    expect(await rows()).toEqual([empty, { bonus: 0, desk: '', pass: expect.anything() }])
  })

  it.each([
    ['one table', (name: string) => staff(name), []],
    ['joined tables', (name: string) => staff(name, {}, {}, 'joined'), ['boss=manager']],
    ['an enum', (name: string) => staff(name, {}, { type: field.enum(['staff', name.toLowerCase()]) }), []],
  ])('follow a renamed class, there and back, with %s', async (label, make, tables) => {
    const [before, after] = [make('Boss'), make('Manager')]
    const { change, folder, old } = await staffed(before)
    await expect(generate(folder, after)).rejects.toThrow(/--rename staff.type:boss=manager.*identity: 'boss'/s)
    const db = await change(after, {
      rename: [...tables, 'staff.type:boss=manager'],
      allowDataLoss: label === 'an enum',
    })
    expect(await db.repository(after[1]).list()).toMatchObject([{ type: 'manager' }])
    expect(await generate(folder, after)).toEqual([])
    await rollback(db, { folder })
    expect(await old.repository(before[1]).list()).toMatchObject([{ type: 'boss' }])
  })

  it('are encrypted and hashed by way of new columns', async () => {
    const { change } = await project(database)
    class Plain extends IdentityBase('User', { notes: field.string(), password: field.string() }) {}
    await (await change([Plain])).repository(Plain).add({ notes: 'Shy', password: 'open sesame' })
    const fresh = {
      notes: field.encrypted({ keys }).column('notes_encrypted'),
      password: field.password({ cost }).column('password_hash'),
    }
    class Both extends IdentityBase('User', {
      oldNotes: field.string().column('notes').nullable(),
      oldPassword: field.string().column('password').nullable(),
      notes: fresh.notes.nullable(),
      password: fresh.password.nullable(),
    }) {}
    const users = (await change([Both])).repository(Both)
    for await (const { id, oldNotes, oldPassword } of users.stream()) {
      await users.update(id, { notes: oldNotes, password: oldPassword })
    }
    class Done extends IdentityBase('User', fresh) {}
    const row = await (await change([Done], { allowDataLoss: true })).repository(Done).get(1)
    expect([row.notes, await row.password.verify('open sesame')]).toEqual(['Shy', true])
  })
})

describe('generate', () => {
  it.each([{}, { desk: field.string().nullable() }])("explains a child's field that is now required", async (old) => {
    const folder = await folderWith(staff('Boss', old))
    await expect(generate(folder, staff('Boss', { desk: field.string() }))).rejects.toMatchObject({
      code: 'needs_fill',
      message: expect.stringContaining('staff.desk, where type is boss'),
    })
  })

  it('needs no fill for a new class', async () => {
    const models = staff('Boss', { desk: field.string() })
    expect(await generate(await folderWith([models[0]]), models)).toHaveLength(1)
  })

  it.each([
    [field.string(), field.encrypted({ keys }), 'plain to encrypted'],
    [field.string(), field.password(), 'plain to hashed'],
    [field.encrypted({ keys }), field.text(), 'encrypted to plain'],
  ])('refuses to leave values that cannot be read (%#)', async (before, after, words) => {
    const [folder, models] = [await folderWith([user({ secret: before })]), [user({ secret: after })]]
    await expect(generate(folder, models, { allowDataLoss: true })).rejects.toThrow(`user.secret changes from ${words}`)
    expect(await generate(folder, models, { fillLater: ['user.secret'] })).toHaveLength(1)
    expect(await generate(folder, models)).toEqual([])
  })

  it('takes one --fill-later for a field that becomes both encrypted and required', async () => {
    const folder = await folderWith(staff('Boss', { desk: field.string().nullable() }))
    const models = staff('Boss', { desk: field.encrypted({ keys }) })
    expect(await generate(folder, models, { fillLater: ['staff.desk'] })).toHaveLength(1)
  })

  it('applies a flag to the table of that name in every database', async () => {
    const [folder, binds] = [newFolder(), { archive: 'sqlite::memory:' }]
    const twins = (fields: Record<never, never>) => [
      user(fields),
      class extends IdentityBase('OldUser', fields, { table: 'user', bind: 'archive' }) {},
    ]
    await generate(folder, twins({ name: field.string() }), { binds })
    const models = twins({ title: field.string(), born: field.date() })
    const files = await generate(folder, models, { binds, rename: ['user.name=title'], fillLater: ['user.born'] })
    const renames = expect.stringContaining("renameColumn('user', 'name', 'title')")
    expect(files.map((file) => readFileSync(file, 'utf8'))).toEqual([renames, renames])
  })

  it('leads with every likely rename, and what they leave to decide', async () => {
    const folder = await folderWith([user({ name: field.string(), age: field.int() })])
    const models = [user({ title: field.string(), years: field.int(), born: field.date() }, { table: 'person' })]
    const rename = ['user=person', 'person.name=title', 'person.age=years']
    const flags = rename.map((flag) => `\n  - --rename ${flag}`).join('')
    const message = new RegExp(`^No migration was written. These look like renames.*${flags}.*person.born`, 's')
    await expect(generate(folder, models)).rejects.toThrow(message)
    await expect(generate(folder, models, { rename: ['person.name=title'] })).rejects.toThrow(message)
    expect(await generate(folder, models, { rename, fill: ['person.born=2000-01-01'] })).toHaveLength(1)
  })
})
