import {
  belongsTo,
  DefaultBase,
  dto,
  field,
  hasMany,
  hasOne,
  IdentityBase,
  inherit,
  manyToMany,
  SQLQuery,
  UUIDAuditBase,
  UUIDBase,
} from 'athanor'
import { z } from 'zod'

export class Author extends UUIDAuditBase('Author', {
  name: field.string({ max: 200 }),
  dob: field.date().nullable(),
  email: field.string().nullable().writeOnly(),
  internalNote: field.text().nullable().private(),
  books: () => hasMany(Book),
  profile: () => hasOne(Profile),
  reports: () => hasMany(Report).mark(dto.Mark.PRIVATE),
}) {
  get initial(): string {
    return this.name.charAt(0)
  }

  greet(): string {
    return `Hello, ${this.name}`
  }
}

export class Book extends UUIDAuditBase('Book', {
  title: field.string(),
  price: field.decimal({ precision: 12, scale: 2 }).nullable(),
  copiesSold: field.bigint().default(0n),
  publishedAt: field.dateTime().nullable(),
  tags: field.json(z.array(z.string())).default(() => []),
  cost: field.int().nullable().mark('private'),
  authorId: field.uuid(),
  author: () => belongsTo(Author),
  genres: () => manyToMany(Genre).readOnly(),
}) {}

export class Profile extends UUIDBase('Profile', { bio: field.text(), authorId: field.uuid().unique() }) {}
export class Report extends UUIDBase('Report', { text: field.text(), authorId: field.uuid() }) {}
export class Genre extends IdentityBase('Genre', { label: field.string() }) {}

export class Account extends DefaultBase('Account', {
  id: field.int().primaryKey().alias('identifier').describe('Its number').example(7),
  countryCode: field.string({ max: 2 }).schema(z.string().toUpperCase()),
  balance: field
    .int()
    .default(0)
    .validate((value) => value >= 0, 'Must not be negative'),
  password: field.password(),
  isAdmin: field.boolean().default(false).mark(dto.Mark.READ_ONLY),
}) {}

export class Money {
  constructor(readonly cents: bigint) {}
}

export class Sample extends IdentityBase('Sample', {
  string: field.string({ max: 5 }),
  text: field.text(),
  uuid: field.uuid(),
  state: field.enum(['on', 'off']),
  int: field.int(),
  float: field.float(),
  flag: field.boolean(),
  big: field.bigint(),
  wide: field.decimal({ precision: 32, scale: 2 }),
  day: field.date(),
  at: field.dateTime(),
  data: field.json(),
  bytes: field.bytes(),
  secret: field.encrypted({ keys: ['k'.repeat(32)], of: field.dateTime() }),
  money: field.custom({
    stored: field.bigint(),
    encode: (money: Money) => money.cents,
    decode: (cents) => new Money(cents),
  }),
  point: field.custom({
    stored: field.string(),
    schema: z.tuple([z.number(), z.number()]),
    encode: (point) => point.join(),
    decode: (text): [number, number] => [Number(text.split(',')[0]), Number(text.split(',')[1])],
  }),
}) {}

/** A `Sample` as JSON, in the form that is sent back. */
export const sampleJson = {
  string: 'a"b',
  text: 'line\n😀',
  uuid: '0b0e5a3c-1111-4222-8333-444455556666',
  state: 'on',
  int: -5,
  float: 0.1,
  flag: false,
  big: '9007199254740993',
  wide: '123456789012345678901234567890.10',
  day: '1890-09-15',
  at: '2020-02-29T23:59:59.007Z',
  data: { list: [1, null] },
  bytes: 'AAH/',
  secret: '1969-12-31T23:59:59.999Z',
  money: '250',
  point: [1, 2],
}

export class Employee extends UUIDBase(
  'Employee',
  { name: field.string(), notes: () => hasMany(Note) },
  { inheritance: 'single' },
) {}
export class Manager extends inherit(Employee, 'Manager', { bonus: field.int() }) {}
export class Engineer extends inherit(Employee, 'Engineer', { language: field.string() }) {}
export class Note extends UUIDBase('Note', {
  text: field.text(),
  writerId: field.uuid(),
  writer: () => belongsTo(Employee),
}) {}
export class Contractor extends UUIDBase('Contractor', {
  name: field.string(),
  type: field.string(),
  bonus: field.int().private(),
}) {}

export class Sales extends SQLQuery('Sales', {
  region: field.string(),
  total: field.bigint(),
  margin: field.float().private(),
}) {}

/** An author with one book, as if loaded with each other. */
export function agatha(): Author & { books: (Book & { author: Author })[] } {
  const author = new Author({ name: 'Agatha', dob: '1890-9-15', email: 'a@example.com', internalNote: 'late' })
  const book = new Book({ title: 'Curtain', authorId: author.id, price: 9.5, cost: 3, copiesSold: 2n ** 53n + 1n })
  return Object.assign(author, { books: [Object.assign(book, { author })] })
}
