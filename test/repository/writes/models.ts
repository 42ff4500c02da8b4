import type { AnyModel, Database } from 'athanor'
import {
  belongsTo,
  DefaultBase,
  field,
  hasMany,
  hasOne,
  IdentityAuditBase,
  IdentityBase,
  manyToMany,
  slugged,
  softDelete,
  UUIDAuditBase,
  versioned,
} from 'athanor'
import { beforeEach } from 'vitest'
import type { TestDatabase } from '../../support/databases.js'

export class Account extends IdentityAuditBase.with(versioned)(
  'Account',
  {
    email: field.string().unique(),
    handle: field.string().nullable().unique(),
    plan: field.enum(['free', 'paid']).default('free'),
    credit: field.int().default(0),
    balance: field.decimal({ precision: 30, scale: 2 }).default('0'),
    visits: field.bigint().nullable(),
    profile: () => hasOne(Profile),
    posts: () => hasMany(Post),
    seats: () => hasMany(Seat),
  },
  { checks: { credit: 'credit >= 0' } },
) {}

export class Profile extends IdentityBase('Profile', {
  bio: field.text(),
  accountId: field.int().nullable(),
  account: () => belongsTo(Account, { onDelete: 'setNull' }),
}) {}

export class Post extends UUIDAuditBase.with(slugged('title'), softDelete)('Post', {
  title: field.string(),
  code: field.string().nullable().unique(),
  accountId: field.int().nullable(),
  account: () => belongsTo(Account, { onDelete: 'cascade' }),
  tags: () => manyToMany(Tag),
}) {}

export class Tag extends IdentityBase('Tag', { name: field.string().unique(), posts: () => manyToMany(Post) }) {}

export class Seat extends DefaultBase('Seat', {
  row: field.string({ max: 5 }).primaryKey(),
  number: field.int().primaryKey(),
  price: field.int().default(10),
  accountId: field.int(),
  account: () => belongsTo(Account),
}) {}

/** One database for a block of tests, emptied before each in the order of `models`. */
export function emptied<const Models extends readonly AnyModel[]>({ required, open }: TestDatabase, models: Models) {
  const state = {} as { db: Database<Models[number]>; statements: string[] }
  required()
  beforeEach(async () => {
    state.statements = []
    state.db ??= await open(models, { durability: 'normal', onQuery: ({ sql }) => void state.statements.push(sql) })
    for (const model of models)
      await state.db.repository<AnyModel>(model).deleteWhere({}, { all: true, permanently: true })
  })
  return state
}

export function blog(database: TestDatabase) {
  const state = emptied(database, [Seat, Post, Profile, Tag, Account])
  return () => ({
    ...state,
    accounts: state.db.repository(Account),
    profiles: state.db.repository(Profile),
    posts: state.db.repository(Post),
    tags: state.db.repository(Tag),
    seats: state.db.repository(Seat),
  })
}

/** The error that a call throws or rejects with. */
export async function failure(call: () => unknown): Promise<unknown> {
  try {
    await call()
  } catch (error) {
    return error
  }
  throw new Error('The call did not fail.')
}

export const longAgo = new Date('2001-02-03T04:05:06.007Z')

export function times<T>(length: number, make: (at: number) => T): T[] {
  return Array.from({ length }, (_, at) => make(at))
}
