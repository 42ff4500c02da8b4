import {
  audited,
  belongsTo,
  type Database,
  field,
  hasMany,
  IdentityBase,
  inherit,
  manyToMany,
  slugged,
  softDelete,
  versioned,
} from 'athanor'
import { z } from 'zod'
import { known } from './valid-values.js'

const keys = ['a key for tests that guards nothing at all']

export class Sample extends IdentityBase.with(audited, versioned)('Sample', {
  word: field.string({ max: 40 }),
  prose: field.text().nullable(),
  uid: field.uuid().nullable(),
  choice: field.enum(['a', "it's", 'x,y']).nullable(),
  small: field.int().nullable(),
  wide: field.int({ bits: 64 }).nullable(),
  ratio: field.float().nullable(),
  flag: field.boolean().nullable(),
  big: field.bigint().nullable(),
  price: field.decimal({ precision: 12, scale: 2 }).nullable(),
  fortune: field.decimal({ precision: 40, scale: 10 }).nullable(),
  day: field.date().nullable(),
  at: field.dateTime().nullable(),
  blob: field.bytes().nullable(),
  extra: field.json().nullable(),
  owners: () => hasMany(Owner),
}) {}

/** It has secrets of many types, under constraints of every kind. */
export class Owner extends IdentityBase.with(softDelete, slugged('name'))(
  'Owner',
  {
    name: field.string(),
    age: field.int().default(1),
    phone: field.string({ max: 30 }).nullable().writeOnly().unique().alias('tel'),
    code: field.int().nullable().writeOnly(),
    born: field.date().nullable().writeOnly(),
    answers: field
      .json(z.object({ pet: z.string() }))
      .nullable()
      .writeOnly(),
    phrase: field.password({ cost: { logN: 1, r: 1, p: 1 } }).nullable(),
    diary: field.encrypted({ keys }).nullable().writeOnly(),
    verdict: field.text().default('Marker-verdict').private(),
    sampleId: field.int().nullable(),
    sample: () => belongsTo(Sample, { onDelete: 'setNull' }),
    clubs: () => manyToMany(Club),
  },
  { checks: { born: 'age >= 0' } },
) {}

export class Club extends IdentityBase(
  'Club',
  { name: field.string(), members: () => manyToMany(Owner) },
  { inheritance: 'joined' },
) {}

export class Lodge extends inherit(Club, 'Lodge', {
  knock: field.string().nullable().writeOnly(),
  oath: field.string().default('Marker-oath').private(),
}) {}

export const models = [Sample, Owner, Club, Lodge] as const

/** By their names on the wire. */
export const secrets = {
  tel: 'Marker-phone',
  code: 1_987_654_321,
  born: '1887-06-05',
  answers: { pet: 'Marker-pet' },
  phrase: 'Marker-phrase',
  diary: 'Marker-diary',
  verdict: 'Marker-verdict',
  knock: 'Marker-knock',
  oath: 'Marker-oath',
}

export const markers = ['Marker-', String(secrets.code), secrets.born, '$scrypt$']

export async function fill(db: Database<(typeof models)[number]>) {
  const { tel, knock, oath, ...own } = secrets
  const rows = known.ints.map((id, at) => ({ id, name: known.words[at] ?? '' }))
  await db.repository(Sample).upsertMany(rows.map(({ id, name }) => ({ id, word: name })))
  await db
    .repository(Owner)
    .upsertMany(rows.map((row) => ({ ...row, ...own, sampleId: row.id, phone: `${tel}${row.id}` })))
  await db.repository(Lodge).upsertMany(rows.map((row) => ({ ...row, knock })))
}
