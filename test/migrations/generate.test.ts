import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { type AnyModel, DefaultBase, field, IdentityBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { codeChecksum } from '../../src/migrations/checksum.js'
import { readMigrations } from '../../src/migrations/folder.js'
import { generate, newFolder, write } from './project.js'

const book = (fields: object, options = {}): AnyModel =>
  class extends IdentityBase('Book', fields as Record<never, never>, options) {}
const titled = book({ title: field.string() })

async function folderWith(models: AnyModel[]) {
  const folder = newFolder()
  await generate(folder, models)
  return folder
}

const textOf = async (written: Promise<string[]>) => readFileSync((await written)[0] ?? '', 'utf8')

describe('generate', () => {
  it('writes a file that reads well', async () => {
    const source = await textOf(
      generate(await folderWith([titled]), [book({ title: field.string().unique(), pages: field.int().default(0) })]),
    )
    expect(source).toBe(`import { migration } from 'athanor'

export default migration({
  format: 1,

  up(schema) {
    schema.addColumn('book', 'pages', { type: 'int', default: 0 })
    schema.addUnique('book', 'uq_book_title', ['title'])
  },

  down(schema) {
    schema.dropConstraint('book', 'uq_book_title')
    schema.dropColumn('book', 'pages')
  },
})
`)
  })

  it('keeps the text of names, defaults and comments as text', async () => {
    const odd = `'"\`\\'\n\u2028*/ \${1}`
    const fields = {
      a: field.string().column(odd).default(odd),
      b: field.int().column('__proto__'),
      c: field.json().default({ [odd]: [odd] }),
    }
    const models = [book(fields, { table: odd, comment: odd })]
    expect(await generate(await folderWith(models), models)).toEqual([])
  })

  it('shortens two names that share their first 63 bytes, and then finds no change', async () => {
    const indexed = (end: string) =>
      field
        .int()
        .index()
        .column(`${'long'.repeat(15)}${end}`)
    const models = [book({ a: indexed('a'), b: indexed('b') })]
    expect(await generate(await folderWith(models), models)).toEqual([])
  })

  it.each([
    ['a dropped column', [book({})], 'book.title is dropped'],
    ['a dropped table', [], 'table book is dropped'],
    ['a shorter string', [book({ title: field.string({ max: 9 }) })], 'from string(255) to string(9)'],
    ['a likely rename', [book({ name: field.string() })], '--rename book.title=name'],
    ['a likely rename of a table', [book({ title: field.string() }, { table: 'volume' })], '--rename book=volume'],
  ])('writes nothing unasked for %s', async (_, models, words) => {
    const folder = await folderWith([titled])
    await expect(generate(folder, models)).rejects.toMatchObject({
      code: 'data_loss',
      message: expect.stringContaining(words),
    })
    expect(readdirSync(folder)).toHaveLength(1)
  })

  it('asks about a likely rename where it can', async () => {
    const questions: string[] = []
    const confirm = async (question: string) => questions.push(question) > 0
    expect(await textOf(generate(await folderWith([titled]), [book({ name: field.string() })], { confirm }))).toContain(
      "schema.renameColumn('book', 'title', 'name')",
    )
    expect(questions).toEqual(['Was the column "title" of "book" renamed to "name"?'])
  })

  it.each([field.string(), field.string().default(() => 'made')])('explains a new required column', async (isbn) => {
    await expect(generate(await folderWith([titled]), [book({ title: field.string(), isbn })])).rejects.toMatchObject({
      code: 'needs_fill',
      message: expect.stringMatching(/book\.isbn.*--fill /s),
    })
  })

  it.each([{ rename: ['book.titel=name'] }, { fill: ['book.pages=many'] }, { name: '/..' }])(
    'refuses the flag %j',
    async (flags) => {
      const models = [book({ title: field.string(), pages: field.int() })]
      await expect(generate(await folderWith([titled]), models, flags)).rejects.toMatchObject({ code: 'invalid_flag' })
    },
  )

  it("leaves out Athanor's tables and unmanaged ones", async () => {
    class Own extends DefaultBase('Own', { id: field.int().primaryKey() }, { table: 'athanor_job' }) {}
    expect(await generate(newFolder(), [Own, book({}, { managed: false })])).toEqual([])
  })

  it('forgets a table that is no longer managed, and does not drop it', async () => {
    const [folder, models] = [await folderWith([titled]), [book({ title: field.string() }, { managed: false })]]
    expect(await textOf(generate(folder, models))).toMatch(/assume\(\(schema\) => \{\s+schema.dropTable\('book'\)/)
    expect(await generate(folder, models)).toEqual([])
  })

  it('runs no data step, and sorts after a file from the future', async () => {
    const folder = newFolder()
    write(folder, '29990101000000-later', "schema.data('fail', () => { throw new Error() }); schema.sql('nonsense')")
    expect(await generate(folder, [titled], { name: 'Add books' })).toEqual([
      join(folder, '29990101000001-add-books.js'),
    ])
  })
})

describe('a faulty file', () => {
  it.each([
    ['{ format: 2, up() {} }', 'Upgrade athanor'],
    ['{ format: 1, upp() {} }', 'must end in'],
    ['{ format: 1, async up() {} }', 'is async'],
    ["{ format: 1, bind: 'other', up() {} }", 'the database "other"'],
    ["{ format: 1, up(s) { s.dropTable('none') } }", 'no table "none"'],
    ["{ format: 1, up(s) { s.addColumn('a', 'b', { type: 'int', nulable: true }) } }", 'nulable'],
    ["{ format: 1, up(s) { s.addColumn('a', 'b', { type: 'varchar' }) } }", 'type: Expected one of '],
    ["{ format: 1, up(s) { s.addColumn('a', 'b', { type: 'int', default: 'x' }) } }", 'default that does not fit'],
  ])('is explained: %s', async (source, words) => {
    const folder = newFolder()
    writeFileSync(join(folder, '20260101000000-bad.js'), `export default ${source}`)
    await expect(generate(folder, [])).rejects.toThrow(words)
  })

  it('is not passed over for its name', async () => {
    const folder = newFolder()
    write(folder, 'add-isbn', '')
    await expect(readMigrations(folder, ['default'])).rejects.toThrow('is not named like')
  })
})

it("sees an edit to a data step's code, but not a change of its layout", () => {
  const original = codeChecksum("schema.data('a', db => db.updateTable('b').set({ c: 1 }))\n")
  expect(codeChecksum('schema.data(\r\n"a", // Why.\r\n(db) => db\r\n.updateTable("b").set({ "c": 1, }),\r\n);')).toBe(
    original,
  )
  expect(codeChecksum("schema.data('a', db => db.updateTable('b').set({ c: 2 }))\n")).not.toBe(original)
})
