import {
  type AnyModel,
  belongsTo,
  field,
  inherit,
  type Password,
  slugged,
  type Tables,
  UUIDAuditBase,
  UUIDBase,
} from 'athanor'
import type { Insertable, Kysely, Selectable } from 'kysely'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'

class BigAuthor extends UUIDBase.with(slugged('name'))('BigAuthor', {
  name: field.string().column('Full Name'),
  password: field.password(),
}) {}

class Book extends UUIDAuditBase(
  'Book',
  {
    price: field.decimal({ precision: 12, scale: 2 }).nullable(),
    copiesSold: field.bigint().default(0n),
    tags: field.json(z.array(z.string())),
    authorId: field.uuid(),
    author: () => belongsTo(BigAuthor),
  },
  { table: 'books' },
) {}

type DB = Tables<typeof BigAuthor | typeof Book>
declare const db: Kysely<DB>

expectTypeOf<keyof DB>().toEqualTypeOf<'big_author' | 'books'>()
expectTypeOf<Selectable<DB['books']>>().toEqualTypeOf<{
  id: string
  created_at: Date
  updated_at: Date
  price: string | null
  copies_sold: bigint
  tags: string[]
  author_id: string
}>()
expectTypeOf<Selectable<DB['big_author']>['password']>().toEqualTypeOf<Password>()
expectTypeOf<Insertable<DB['big_author']>['slug']>().toEqualTypeOf<string>()

const joined = db.selectFrom('books as b').leftJoin('big_author as a', 'a.id', 'b.author_id')
expectTypeOf(joined.select(['a.Full Name as name', 'b.copies_sold']).execute()).resolves.toEqualTypeOf<
  { name: string | null; copies_sold: bigint }[]
>()

db.insertInto('books').values({ author_id: 'a', tags: [], price: 1.5 })
db.updateTable('big_author').set({ password: 'plain text' })
// @ts-expect-error a required column is missing
db.insertInto('books').values({ tags: [] })
// @ts-expect-error a table goes by its name in SQL
db.selectFrom('Book')
// @ts-expect-error a column goes by its name in SQL
db.selectFrom('books').select('copiesSold')
// @ts-expect-error a relation is no column
db.selectFrom('books').select('author')
// @ts-expect-error an instant is compared with a Date
db.selectFrom('books').where('created_at', '>', 5)
// @ts-expect-error the column is not nullable
db.updateTable('books').set({ copies_sold: null })

declare const loose: Kysely<Tables<AnyModel>>
const [row] = await loose.selectFrom('anything').select('name').where('age', '>', 1).execute()
expectTypeOf(row?.name).toBeUnknown()
loose.insertInto('anything').values({ name: 'a' })

class Pet extends UUIDBase('Pet', { name: field.string() }, { inheritance: 'single' }) {}
class Dog extends inherit(Pet, 'Dog', { barks: field.boolean() }) {}
class Pug extends inherit(Dog, 'Pug', { snores: field.boolean() }) {}
expectTypeOf<keyof Tables<typeof Pug>>().toEqualTypeOf<'pet'>()
expectTypeOf<Selectable<Tables<typeof Pug>['pet']>>().toEqualTypeOf<{
  id: string
  name: string
  type: string
  barks: boolean | null
  snores: boolean | null
}>()

class Employee extends UUIDBase('Employee', { name: field.string() }, { inheritance: 'joined' }) {}
class Manager extends inherit(Employee, 'Manager', { budget: field.int() }) {}
expectTypeOf<keyof Tables<typeof Manager>['employee']>().toEqualTypeOf<'id' | 'name' | 'type'>()
expectTypeOf<keyof Tables<typeof Manager>['manager']>().toEqualTypeOf<'id' | 'budget'>()

class Vehicle extends UUIDBase('Vehicle', { name: field.string() }, { inheritance: 'concrete' }) {}
class Car extends inherit(Vehicle, 'Car', { seats: field.int() }) {}
expectTypeOf<keyof Tables<typeof Car>['car']>().toEqualTypeOf<'id' | 'name' | 'seats'>()
