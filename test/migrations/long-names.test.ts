import { field, IdentityBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { databases } from '../support/databases.js'
import { generate, project, schemaOf } from './project.js'

const indexed = (end: string) =>
  field
    .int()
    .index()
    .column(`${'long'.repeat(15)}${end}`)

class Book extends IdentityBase('Book', { a: indexed('a'), b: indexed('b') }) {}

describe.each(databases)('two names that share their first 63 bytes on $name', (database) => {
  database.required()

  it('are stored apart, under names that never change', async () => {
    const { change, folder } = await project(database)
    const [table] = await schemaOf(await change([Book]))
    const stem = 'ix_book_longlonglonglonglonglonglonglonglonglonglonglo'
    expect(table?.indexes.map(({ name }) => name)).toEqual([`${stem}_9cf18b30`, `${stem}_be6de0da`])
    expect(await generate(folder, [Book])).toEqual([])
  })
})
