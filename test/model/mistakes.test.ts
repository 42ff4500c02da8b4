import {
  type AnyModel,
  belongsTo,
  connectSync,
  DefaultBase,
  field,
  hasMany,
  inherit,
  manyToMany,
  mixin,
  SQLQuery,
  slugged,
  UUIDBase,
} from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'

/** Lets a mistake past the types, as plain JavaScript would. */
const loose = (value: unknown) => value as never
const start = (models: AnyModel[], options = {}) => connectSync({ url: 'sqlite::memory:', models, ...options }).close()
const keys = ['k'.repeat(32)]
const codec = { encode: String, decode: String }

class Author extends UUIDBase('Author', { name: field.string() }) {}

describe('a mistake that fails at start-up', () => {
  it.each<[string, unknown]>([
    ['is a kind of field', field.string],
    ['is neither a field nor', 'text'],
    ['is neither a field nor', Author],
    ['cannot take a password', field.encrypted({ keys, of: field.password() })],
    ['cannot take a password', field.custom({ stored: field.password(), ...codec })],
    ['Wrap it in a function', belongsTo(Author)],
    ['must return belongsTo', () => Author],
    ['has no option "maxLength"', field.string(loose({ maxLength: 5 })).nullable()],
    ['options that are not an object', field.string(loose(5))],
    ['has no option "max"', Reflect.apply(field.text, field, [{ max: 5 }])],
    ['has no option "size"', field.int(loose({ size: 64 }))],
    ['needs a max', field.string({ max: 0 })],
    ['needs a precision', field.decimal(loose(undefined))],
    ['needs a scale', field.decimal({ precision: 2, scale: 3 })],
    ['distinct strings', field.enum(['a', 'a'])],
    ['not a Zod schema', field.json(loose({ a: z.string() }))],
    ['needs a function for .validate()', field.text().validate(loose(/a/))],
    ['default that does not fit', field.int().default(1.5)],
    ['cannot be nullable', field.int().primaryKey().nullable()],
    ['cannot be a key, unique or indexed', field.json().unique()],
    ['must be the whole key', field.identity()],
    ['under the names sqlite', field.text().columnType(loose({ postgresql: 'citext' }))],
    ['needs a cost', field.password({ cost: loose({ logN: 10 }) })],
    ['needs "keys"', field.encrypted({ keys: ['short'] })],
    ['needs "keys"', field.encrypted(loose(undefined))],
    ['to the outer field', field.encrypted({ keys, of: field.text().private() })],
    ['needs a precision', field.encrypted({ keys, of: field.decimal({ precision: 0, scale: 0 }) })],
    ['to the outer field', field.custom({ stored: field.text().nullable(), ...codec })],
    ['needs the functions', field.custom(loose({ stored: field.text() }))],
    ['the same column', field.text().column('ID')],
    ['the same name on the wire', field.text().alias('id')],
    ['1 to 63 bytes', field.text().column('é'.repeat(32))],
    ['has no option "foreignKey"', () => belongsTo(Author, loose({ foreignKey: 'authorId' }))],
    ['has no option "through"', () => hasMany(Author, loose({ through: 'x' }))],
    ['has no option "onDelete"', () => manyToMany(Author, loose({ onDelete: 'cascade' }))],
    ['as "through"', () => manyToMany(Author, { through: loose(() => Author) })],
    ['not a model class', () => belongsTo(loose('Author'))],
    ['expects a field "xId"', () => belongsTo(Author)],
    ['expects a field "bookId"', () => hasMany(Author)],
    ['a field.uuid()', () => belongsTo(Author, { key: 'pages' })],
    ['must be a unique field', () => belongsTo(Author, { key: 'authorId', references: 'name' })],
    ['must be nullable', () => belongsTo(Author, { key: 'authorId', onDelete: 'setNull' })],
    ['Use "cascade"', () => belongsTo(Author, { key: 'authorId', onDelete: loose('CASCADE') })],
    ['Add it to "models"', () => manyToMany(UUIDBase('Tag', {}))],
  ])('names the model and field, and says: %s', (advice, x) => {
    const attempt = () => start([Author, UUIDBase('Book', { authorId: field.uuid(), pages: field.int(), x })])
    expect(attempt).toThrow(advice)
    expect(attempt).toThrow(expect.objectContaining({ name: 'ModelError', message: expect.stringContaining('Book.x') }))
  })

  it.each<[string, object]>([
    ['Book has no option "tableName"', { tableName: 'books' }],
    ['Book needs the option "managed"', { managed: 'no' }],
    ['Book needs the option "indexes" to be a list', { indexes: 'title' }],
    ['Book has an index or unique that is not a list', { uniques: ['title'] }],
    ['Book has an index or unique on "titel"', { indexes: [['titel']] }],
    ['has no option "unique"', { indexes: [{ fields: ['title'], unique: true }] }],
    ['Book needs a name for each', { checks: ['a > 0'] }],
    ['Book has a check "a"', { checks: { a: { pg: 'true' } } }],
    ['Author and Book both need', { table: 'author' }],
    ['Book lives in the database "other"', { bind: 'other' }],
    ['Book has the option "abstract"', { abstract: true }],
    ['Book has the inheritance "sti"', { inheritance: 'sti' }],
    ['Book is abstract, and none', { inheritance: 'single', abstract: true }],
  ])('lies in the options: %s', (message, options) => {
    expect(() => start([Author, UUIDBase('Book', { title: field.string() }, options)])).toThrow(message)
  })

  const root = (inheritance: 'single' | 'joined' | 'concrete') => UUIDBase('Root', { a: field.int() }, { inheritance })
  const children = (parent: AnyModel, shape: object, options = {}) =>
    ['A', 'B'].map((name) => inherit(parent, name, shape, options))
  const cascading = (target: AnyModel) => ({ toId: field.uuid(), to: () => belongsTo(target, { onDelete: 'cascade' }) })

  it.each<[string, () => AnyModel[]]>([
    ['Book has no key', () => [DefaultBase('Book', { a: field.int() })]],
    ['has no name before its fields', () => [UUIDBase(loose({ a: field.int() }), loose(undefined))]],
    ['Book needs an object of fields', () => [UUIDBase('Book', loose(undefined))]],
    ['Two models are named Author', () => [Author, UUIDBase('Author', {})]],
    ['Book.or has a name that filters use', () => [UUIDBase('Book', { or: field.int() })]],
    ['Book.toJSON has the name of a method', () => [UUIDBase('Book', { toJSON: field.int() })]],
    ['Book was given something that is not a mixin', () => [UUIDBase.with(loose(slugged))('Book', {})]],
    ['A mixin of Book has no option "index"', () => [UUIDBase.with(mixin({}, loose({ index: [] })))('Book', {})]],
    ['Book.slug needs a list of slugs', () => [UUIDBase.with(slugged('id', loose({ reserved: 'new' })))('Book', {})]],
    ['Book.slug is made from "titel"', () => [UUIDBase.with(slugged('titel'))('Book', {})]],
    ['Report needs the option "query"', () => [SQLQuery('Report', {}, { query: loose('select 1') })]],
    ['Author needs the option "inheritance"', () => children(Author, {})],
    ['A.a is inherited', () => children(root('joined'), { a: field.int() })],
    ['A.b and B.b would share a column', () => children(root('single'), { b: field.int() })],
    ['A and B share the identity', () => children(root('single'), {}, { identity: 'x' })],
    [
      'A.to has onDelete "cascade", but that would delete only',
      () => [Author, ...children(root('joined'), cascading(Author))],
    ],
    [
      'Book.to has onDelete "cascade", but no foreign key',
      () => {
        const parent = root('concrete')
        return [...children(parent, {}), UUIDBase('Book', cascading(parent))]
      },
    ],
  ])('lies in the model as a whole: %s', (message, models) => {
    expect(() => start(models())).toThrow(message)
  })

  it.each([
    ['"naming" has no option "pk"', { naming: { pk: () => 'a' } }],
    ['"naming" needs a function', { naming: { index: 'ix_%s' } }],
    ['"columnTypes" has no option "datetime"', { columnTypes: { datetime: {} } }],
    ['"columnTypes" has a type for json', { columnTypes: { json: 'jsonb' } }],
  ])('lies in the database’s options: %s', (message, options) => {
    expect(() => start([Author], options)).toThrow(message)
  })
})
