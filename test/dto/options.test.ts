import { belongsTo, dto, field, hasMany, ModelError, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { faults } from './json.js'
import { Account, Author, Book, Manager, Sales } from './models.js'

const keys = (schema: { shape: object }) => Object.keys(schema.shape)

describe('purposes and marks', () => {
  it('reads all but write-only and private fields', () => {
    expect(keys(dto.read(Author))).toEqual(['id', 'name', 'dob', 'createdAt', 'updatedAt'])
  })

  it.each([
    dto.write(Author),
    dto.patch(Author),
    dto.from(Author, 'write'),
    dto.from(Author, dto.Purpose.WRITE),
    dto.from(Author, { purpose: 'write' }),
  ])('writes all but read-only and private fields (%#)', (schema) => {
    expect(keys(schema)).toEqual(['name', 'dob', 'email'])
    expect(schema).toBeInstanceOf(z.ZodObject)
  })

  it('takes options beside the purpose', () => {
    expect(keys(dto.from(Author, { purpose: dto.Purpose.READ, only: ['name'] }))).toEqual(['name'])
  })

  it("takes marks by name, and none from a field's info", () => {
    class Marked extends UUIDBase('Marked', {
      a: field.int().mark('read-only'),
      b: field.int().mark('write-only'),
      c: field.int().mark('private'),
      d: field.int().info({ mark: 'private', readable: false }),
    }) {}
    expect([keys(dto.read(Marked)), keys(dto.write(Marked))]).toEqual([
      ['id', 'a', 'd'],
      ['b', 'd'],
    ])
  })

  it('refuses an unknown mark', () => {
    expect(() => field.int().mark('secret' as never)).toThrow(/no mark "secret"/)
  })

  it('serves an SQLQuery', () => {
    expect(keys(dto.read(Sales))).toEqual(['region', 'total'])
  })

  it('can be made before the targets of its relations are', () => {
    class Early extends UUIDBase('Early', { name: field.string(), lates: () => hasMany(Late).readOnly() }) {}
    const schema = dto.write(Early, { strict: true })
    class Late extends UUIDBase('Late', { earlyId: field.uuid() }) {}
    expect(schema.parse({ name: 'a', lates: [] })).toEqual({ name: 'a' })
  })
})

describe('choosing and naming fields', () => {
  it('applies exclude and only together', () => {
    expect(keys(dto.read(Author, { only: ['dob', 'id', 'name'], exclude: ['name', 'email'] }))).toEqual(['id', 'dob'])
  })

  it('puts a rename before an alias, and an alias before a strategy', () => {
    expect(keys(dto.read(Account, { rename: { id: 'no' } }))).toEqual(['no', 'countryCode', 'balance', 'isAdmin'])
    expect(keys(dto.read(Account, { rename: 'snake_case' }))).toEqual([
      'identifier',
      'country_code',
      'balance',
      'is_admin',
    ])
  })

  it('renames to camelCase', () => {
    class Legacy extends UUIDBase('Legacy', {
      first_name: field.text(),
      HTTPCode: field.int(),
      _row_no: field.int(),
    }) {}
    expect(keys(dto.write(Legacy, { rename: 'camelCase' }))).toEqual(['firstName', 'httpCode', '_rowNo'])
  })

  it('lets two fields swap names', () => {
    const schema = dto.write(Author, { rename: { name: 'email', email: 'name' } })
    expect(schema.parse({ email: 'Agatha', name: 'a@b' })).toEqual({ name: 'Agatha', email: 'a@b' })
  })
})

describe('include in a write DTO', () => {
  const schema = dto.write(Author, { include: { books: true, profile: true } })

  it('leaves out the key that the parent supplies, and marked fields', () => {
    const body = { name: 'A', books: [{ title: 'T', authorId: 'x', cost: 1, id: 'x' }], profile: { bio: 'B' } }
    expect(schema.parse(body)).toEqual({
      name: 'A',
      books: [{ title: 'T', copiesSold: 0n, tags: [] }],
      profile: { bio: 'B' },
    })
  })

  it('lets the relations be absent', () => {
    expect(schema.parse({ name: 'A' })).toEqual({ name: 'A' })
  })

  it('gives the path of a nested fault', () => {
    expect(faults(schema, { name: 'A', books: [{}] })).toEqual(['books.0.title: Required'])
  })

  it('puts a belongsTo in place of its key', () => {
    const book = dto.write(Book, { only: ['title', 'authorId'], include: { author: true } })
    expect(keys(book)).toEqual(['title', 'author'])
    expect(book.safeParse({ title: 'T' }).success).toBe(false)
  })

  it('lets a belongsTo be absent where its key is nullable', () => {
    class Node extends UUIDBase('Node', { parentId: field.uuid().nullable(), parent: () => belongsTo(Node) }) {}
    expect(dto.write(Node, { include: { parent: true } }).parse({})).toEqual({})
  })

  it('finds the key of an inherited relation', () => {
    expect(keys(dto.write(Manager, { include: { notes: true } }).shape.notes.unwrap().element)).toEqual(['text'])
  })

  it('passes a strategy and strictness down, unless told otherwise', () => {
    const body = { name: 'A', books: [{ title: 'T', copiesSold: 1 }] }
    const outer = { rename: 'snake_case', strict: true } as const
    expect(faults(dto.write(Author, { ...outer, include: { books: true } }), body)).toEqual([
      'books.0: Unrecognized key: "copiesSold"',
    ])
    expect(faults(dto.write(Author, { ...outer, include: { books: { rename: {} } } }), body)).toEqual([])
  })
})

describe('mistakes', () => {
  it.each([
    [{ exclude: ['nme'] }, 'unknown_field', /"nme" in "exclude".*id, name, dob/],
    [{ only: ['books'] }, 'unknown_field', /"books" in "only"/],
    [{ rename: { nme: 'x' } }, 'unknown_field', /"nme" in "rename"/],
    [{ include: { book: true } }, 'unknown_field', /Use one of: books, profile/],
    [{ include: { books: { exclude: ['x'] } } }, 'unknown_field', /of Author, in "books", has "x".*field of Book/],
    [{ getters: { greet: z.string() } }, 'unknown_field', /Use one of: initial/],
    [{ only: ['email'] }, 'marked_field', /may not read Author.email/],
    [{ include: { reports: true } }, 'marked_field', /may not read Author.reports/],
    [{ include: { books: { only: ['cost'] } } }, 'marked_field', /Book.cost/],
    [{ omit: ['name'] }, 'unknown_option', /no option "omit". It takes name, exclude/],
    [{ purpose: 'patch', include: { books: true } }, 'unknown_option', /no option "include"/],
    [{ purpose: 'write', getters: { initial: z.string() } }, 'unknown_option', /no option "getters"/],
    [{ purpose: 'delete' }, 'invalid_dto', /"read", "write" or "patch"/],
    [{ exclude: 'name' }, 'invalid_dto', /a list/],
    [{ getters: ['initial'] }, 'invalid_dto', /a Zod schema for each getter/],
    [{ name: 'An author' }, 'invalid_dto', /"name"/],
    [{ rename: 'kebab-case' }, 'invalid_dto', /"snake_case"/],
    [{ rename: { name: '__proto__' } }, 'invalid_dto', /"rename"/],
    [{ include: { profile: { count: true } } }, 'invalid_dto', /cannot count "profile"/],
    [{ rename: { name: 'dob' } }, 'duplicate_field', /both name and dob/],
  ])('refuses options %#', (options, code, message) => {
    const make = () => dto.from(Author, { purpose: 'read', ...options } as never)
    expect(make).toThrow(ModelError)
    expect(make).toThrow(expect.objectContaining({ code, message: expect.stringMatching(message) }))
  })

  it('refuses a read-only relation in a write DTO', () => {
    expect(() => dto.write(Book, { include: { genres: true } } as never)).toThrow(/may not write Book.genres/)
  })
})
