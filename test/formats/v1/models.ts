import {
  BigIntBase,
  belongsTo,
  field,
  hasMany,
  IdentityBase,
  inherit,
  manyToMany,
  NanoIDBase,
  slugged,
  softDelete,
  UUIDAuditBase,
  UUIDv7Base,
  versioned,
} from 'athanor'
import { z } from 'zod'

const keys = ['the key of the first stored formats']

export class Sample extends IdentityBase('Sample', {
  short: field.string({ max: 20 }).nullable(),
  long: field.text().nullable(),
  uuid: field.uuid().nullable(),
  choice: field.enum(['low', "it's high"]).nullable(),
  small: field.int().nullable(),
  wide: field.int({ bits: 64 }).nullable(),
  float: field.float().nullable(),
  flag: field.boolean().nullable(),
  big: field.bigint().nullable(),
  price: field.decimal({ precision: 12, scale: 2 }).nullable(),
  vast: field.decimal({ precision: 65, scale: 30 }).nullable(),
  day: field.date().nullable(),
  instant: field.dateTime().nullable(),
  json: field.json().nullable(),
  requiredJson: field.json().default(null),
  bytes: field.bytes().nullable(),
  password: field.password({ cost: { logN: 4, r: 8, p: 1 } }).nullable(),
  sealed: field.encrypted({ keys }).nullable(),
  sealedBig: field.encrypted({ keys, of: field.bigint() }).nullable(),
  sealedInstant: field.encrypted({ keys, of: field.dateTime() }).nullable(),
  sealedBytes: field.encrypted({ keys, of: field.bytes() }).nullable(),
  sealedJson: field.encrypted({ keys, of: field.json(z.array(z.string())) }).nullable(),
  link: field
    .custom({ stored: field.string(), encode: (url: URL) => url.href, decode: (text) => new URL(text) })
    .nullable(),
}) {}

export class Person extends UUIDv7Base(
  'Person',
  { name: field.string().unique(), books: () => hasMany(Book) },
  { inheritance: 'joined' },
) {}

export class Editor extends inherit(Person, 'Editor', { desk: field.int() }) {}

export class Book extends UUIDAuditBase.with(versioned, softDelete, slugged('title'))(
  'Book',
  {
    title: field.string(),
    pages: field.int().default(0),
    personId: field.uuid(),
    person: () => belongsTo(Person, { onDelete: 'cascade' }),
    tags: () => manyToMany(Tag),
  },
  { checks: { counted: 'pages >= 0' }, indexes: [['title', 'pages']], comment: 'What was written' },
) {}

export class Tag extends NanoIDBase('Tag', { label: field.string() }, { inheritance: 'single' }) {}

export class Prize extends inherit(Tag, 'Prize', { year: field.int() }) {}

export class Note extends BigIntBase('Note', { text: field.string() }) {}

export const models = [Sample, Person, Editor, Book, Tag, Prize, Note]
