import {
  belongsTo,
  dto,
  ForeignKeyError,
  field,
  hasMany,
  inherit,
  manyToMany,
  SQLQuery,
  softDelete,
  UUIDBase,
} from 'athanor'
import { describe, expect, it } from 'vitest'
import { databases } from '../../support/databases.js'

describe.each(databases)('references on $name', ({ required, open }) => {
  required()

  it.each(['single', 'joined', 'concrete'] as const)(
    "refuses a sibling's key under %s inheritance",
    async (inheritance) => {
      class Pet extends UUIDBase('Pet', {}, { inheritance }) {}
      class Cat extends inherit(Pet, 'Cat', {}) {}
      class Lion extends inherit(Cat, 'Lion', {}) {}
      class Dog extends inherit(Pet, 'Dog', {}) {}
      class Bowl extends UUIDBase('Bowl', { catId: field.uuid().nullable(), cat: () => belongsTo(Cat) }) {}
      const db = await open([Pet, Cat, Lion, Dog, Bowl])
      const bowls = db.repository(Bowl)
      const lion = await db.repository(Lion).add({})
      const { id } = await bowls.add({ catId: lion.id })
      await bowls.add({})
      for (const catId of [(await db.repository(Dog).add({})).id, crypto.randomUUID()]) {
        await expect(bowls.add({ catId })).rejects.toThrow(ForeignKeyError)
        await expect(bowls.addMany([{}, { catId }])).rejects.toThrow(ForeignKeyError)
        await expect(bowls.update(id, { catId })).rejects.toThrow(ForeignKeyError)
        await expect(bowls.updateWhere({ id }, { catId })).rejects.toThrow(ForeignKeyError)
        await expect(bowls.upsert({ id, catId })).rejects.toThrow(ForeignKeyError)
      }
      expect(await bowls.count()).toBe(2)
      expect((await bowls.get(id, { load: { cat: true } })).cat).toBeInstanceOf(Lion)
    },
  )

  class Author extends UUIDBase('Author', {
    name: field.string(),
    books: () => hasMany(Book),
    awards: () => manyToMany(Award, { through: Win }),
  }) {}
  class Book extends UUIDBase('Book', {
    title: field.string(),
    authorId: field.uuid(),
    author: () => belongsTo(Author),
  }) {}
  class Award extends UUIDBase('Award', {}) {}
  class Win extends UUIDBase.with(softDelete)(
    'Win',
    { authorId: field.uuid(), awardId: field.uuid() },
    { uniques: [['authorId', 'awardId']] },
  ) {}
  const models = [Author, Book, Award, Win] as const

  it('takes back a row, or a copy of one, with the relations that were loaded on it', async () => {
    const db = await open(models)
    const [authors, books] = [db.repository(Author), db.repository(Book)]
    const author = await authors.add(
      { name: 'A', books: [{ title: 'a' }] },
      { load: { books: true, awards: { count: true } } },
    )
    expect(await authors.update(author.id, author)).toMatchObject({ name: 'A' })
    expect(await authors.update(author.id, { ...author, name: 'B' })).toMatchObject({ name: 'B' })
    expect(await authors.updateMany([{ ...author, name: 'C' }])).toMatchObject([{ name: 'C' }])
    expect(await authors.upsert({ ...author, name: 'D' })).toMatchObject({ name: 'D' })

    const book = await books.getOne({ title: 'a' }, { load: { author: true } })
    const { id: authorId } = await authors.add({ name: 'E' })
    expect(await books.update(book.id, { ...book, authorId })).toMatchObject({ authorId })
    expect(await books.upsert({ ...book, title: 'b' })).toMatchObject({ title: 'b', authorId: author.id })
    expect(await books.count()).toBe(1)
  })

  it('still refuses bare rows that were not loaded with the row', async () => {
    const authors = (await open(models)).repository(Author)
    const author = await authors.add({ name: 'A' })
    const added = { ...author, books: [new Book({ title: 'a', authorId: author.id })] }
    await expect(authors.update(author.id, added)).rejects.toThrow(/any of: create/)
    await expect(authors.update(author.id, { books: [] } as never)).rejects.toThrow(/any of: create/)
  })

  it('restores a soft-deleted link row when its ends are linked again', async () => {
    const db = await open(models)
    const award = await db.repository(Award).add({})
    const awards = { link: [award.id] }
    const { id } = await db.repository(Author).add({ name: 'A', awards })
    await db.repository(Win).deleteWhere({ authorId: id })
    expect((await db.repository(Author).update(id, { awards }, { load: { awards: true } })).awards).toEqual([award])
    expect(await db.repository(Win).count({ withDeleted: true })).toBe(1)
  })
})

it('makes a belongsTo nullable in a DTO where no foreign key guards it', () => {
  class Far extends UUIDBase('Far', {}, { bind: 'other' }) {}
  class Report extends SQLQuery('Report', { id: field.uuid().primaryKey() }) {}
  class Note extends UUIDBase('Note', {
    farId: field.uuid(),
    far: () => belongsTo(Far),
    reportId: field.uuid(),
    report: () => belongsTo(Report),
  }) {}
  const none = { far: null, report: null }
  expect(dto.read(Note, { only: [], include: { far: true, report: true } }).parse(none)).toEqual(none)
})
