import { belongsTo, connect, type Dto, dto, field, type Json, type Serializable, softDelete, UUIDBase } from 'athanor'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'
import { Account, Author, Book, Engineer, Manager, type Money, type Profile, Sales, Sample } from '../dto/models.js'

// Marks, and the three purposes.
const AuthorRead = dto.read(Author)
const AuthorWrite = dto.write(Author)
expectTypeOf<z.output<typeof AuthorRead>>().toEqualTypeOf<{
  id: string
  name: string
  dob: string | null
  createdAt: Date
  updatedAt: Date
}>()
expectTypeOf<z.input<typeof AuthorRead>['createdAt']>().toEqualTypeOf<string>()
expectTypeOf(AuthorWrite.parse({})).toEqualTypeOf<{ name: string; dob?: string | null; email?: string | null }>()
expectTypeOf(dto.patch(Author).parse({})).toEqualTypeOf<{ name?: string; dob?: string | null; email?: string | null }>()
expectTypeOf(dto.from(Author, dto.Purpose.WRITE).parse({})).toEqualTypeOf(AuthorWrite.parse({}))
expectTypeOf(dto.from(Author, { purpose: 'write' }).parse({})).toEqualTypeOf(AuthorWrite.parse({}))
expectTypeOf(dto.from(Author, { purpose: 'read', only: ['name'] }).parse({})).toEqualTypeOf<{ name: string }>()
expectTypeOf(dto.read(Sales).parse({})).toEqualTypeOf<{ region: string; total: bigint }>()
expectTypeOf<dto.Purpose>().toEqualTypeOf<'read' | 'write' | 'patch'>()
AuthorWrite satisfies Dto<typeof Author, 'write'>
AuthorWrite satisfies z.ZodObject

// A default is optional in input, and present in output.
const BookWrite = dto.write(Book, { exclude: ['publishedAt', 'authorId'] })
type NewBook = { title: string; price?: string | null; copiesSold: bigint; tags: string[] }
expectTypeOf<z.output<typeof BookWrite>>().toEqualTypeOf<NewBook>()
expectTypeOf<z.input<typeof BookWrite>>().toEqualTypeOf<{
  title: string
  price?: string | number | null
  copiesSold?: string | number
  tags?: string[]
}>()

// Each kind of field.
const Kinds = dto.read(Sample, { only: ['state', 'big', 'data', 'bytes', 'secret', 'money', 'point', 'flag'] })
type Same = { state: 'on' | 'off'; data: Json; point: [number, number]; flag: boolean }
expectTypeOf<Pick<z.output<typeof Kinds>, keyof Same>>().toEqualTypeOf<Same>()
expectTypeOf<Pick<z.input<typeof Kinds>, keyof Same>>().toEqualTypeOf<Same>()
expectTypeOf<Omit<z.output<typeof Kinds>, keyof Same>>().toEqualTypeOf<{
  big: bigint
  bytes: Uint8Array
  secret: Date
  money: Money
}>()
expectTypeOf<Omit<z.input<typeof Kinds>, keyof Same>>().toEqualTypeOf<{
  big: string
  bytes: string
  secret: string
  money: string
}>()
new Sample(dto.write(Sample).parse({}))

// Input goes by names on the wire and output by the model's, through Zod's methods too.
const AccountWrite = dto.write(Account, { rename: 'snake_case' })
expectTypeOf<z.input<typeof AccountWrite>>().toEqualTypeOf<{
  identifier: number
  country_code: string
  balance?: number
  password: string
}>()
expectTypeOf(AccountWrite.parse({})).toEqualTypeOf<{
  id: number
  countryCode: string
  balance: number
  password: string
}>()
new Account(AccountWrite.parse({}))
const Picked = AccountWrite.pick({ identifier: true })
expectTypeOf(Picked.extend({ note: z.string() }).strict().array().parse([])).toEqualTypeOf<
  { id: number; note: string }[]
>()
expectTypeOf(Picked.partial().parse({})).toEqualTypeOf<{ id?: number }>()
expectTypeOf(Picked.partial().required().parse({})).toEqualTypeOf<{ id: number }>()
expectTypeOf(z.object({ one: Picked.refine(({ id }) => id > 0) }).parse({})).toEqualTypeOf<{ one: { id: number } }>()
AccountWrite satisfies z.ZodObject
// @ts-expect-error: the shape goes by names on the wire
AccountWrite.pick({ id: true })

class Legacy extends UUIDBase('Legacy', { first_name: field.text(), HTTPCode: field.int(), length: field.int() }) {}
const Camel = dto.write(Legacy, { rename: 'camelCase' })
expectTypeOf<keyof typeof Camel.shape>().toEqualTypeOf<'firstName' | 'httpCode' | 'length'>()

// Relations and getters.
const Nested = dto.read(Author, {
  only: [],
  getters: { initial: z.string() },
  rename: { books: 'works' },
  include: {
    profile: { only: ['bio'] },
    books: { only: ['title'], include: { author: { only: ['name'] }, genres: { count: true } } },
  },
})
type Work = { title: string; author: { name: string }; genres: number }
expectTypeOf<z.output<typeof Nested>>().toEqualTypeOf<{
  initial: string
  profile: { bio: string } | null
  books: Work[]
}>()
expectTypeOf<z.input<typeof Nested>['works']>().toEqualTypeOf<Work[]>()
const Snake = dto.read(Author, {
  only: [],
  rename: 'snake_case',
  include: { books: { only: ['copiesSold'] }, profile: false },
})
expectTypeOf<z.input<typeof Snake>>().toEqualTypeOf<{ books: { copies_sold: string }[] }>()

const WithChildren = dto.write(Author, {
  only: ['name'],
  include: { books: { exclude: ['publishedAt'] }, profile: true },
})
expectTypeOf(WithChildren.parse({})).toEqualTypeOf<{ name: string; books?: NewBook[]; profile?: { bio: string } }>()
const WithParent = dto.write(Book, { only: ['title', 'authorId'], include: { author: { only: ['name'] } } })
expectTypeOf(WithParent.parse({})).toEqualTypeOf<{ title: string; author: { name: string } }>()

class Bin extends UUIDBase.with(softDelete)('Bin', {}) {}
class Item extends UUIDBase('Item', { binId: field.uuid(), bin: () => belongsTo(Bin) }) {}
expectTypeOf(dto.read(Item, { include: { bin: { only: ['id'] } } }).parse({}).bin).toEqualTypeOf<{
  id: string
} | null>()

// Inheritance.
expectTypeOf(dto.write(Manager, { include: { notes: true } }).parse({})).toEqualTypeOf<{
  name: string
  type?: string
  bonus: number
  notes?: { text: string }[]
}>()
expectTypeOf(dto.patch(Engineer).parse({})).toEqualTypeOf<{ name?: string; language?: string }>()

// A repository takes the output as it is.
const db = await connect({ url: 'sqlite::memory:', models: [Author, Book, Account, Sample, Manager] })
db.repository(Author).add(AuthorWrite.parse({}))
db.repository(Author).add(WithChildren.parse({}))
db.repository(Book).add(WithParent.parse({}))
db.repository(Account).add(AccountWrite.parse({}))
db.repository(Sample).add(dto.write(Sample).parse({}))
db.repository(Manager).add(dto.write(Manager, { include: { notes: true } }).parse({}))
db.repository(Sample).update(1, dto.patch(Sample).parse({}))
db.repository(Account).update(1, dto.patch(Account).parse({}))
// @ts-expect-error: the DTO leaves out authorId
db.repository(Book).add(BookWrite.parse({}))
// @ts-expect-error: a patch may lack the name
db.repository(Author).add(dto.patch(Author).parse({}))

// What a handler may return.
declare const author: Author
declare const loaded: Author & { books: readonly Book[]; profile: Profile | null }
const WithBooks = dto.read(Author, { rename: 'snake_case', include: { books: true, profile: true } })
loaded satisfies Serializable<typeof WithBooks>
const page = { items: [author] }
page satisfies Serializable<z.ZodObject<{ items: z.ZodArray<typeof AuthorRead> }>>
author satisfies Serializable<z.ZodObject<{ name: z.ZodString }, z.core.$loose>>
declare const sample: Sample
sample satisfies Serializable<Dto<typeof Sample, 'read'>>
const fetched = await db.repository(Author).get('', { load: { books: true, profile: true } })
fetched satisfies Serializable<typeof WithBooks>
// @ts-expect-error: books was not loaded
author satisfies Serializable<typeof WithBooks>
// @ts-expect-error: another model
author satisfies Serializable<Dto<typeof Book, 'read'>>

// @ts-expect-error: no such field
dto.read(Author, { exclude: ['nme'] })
// @ts-expect-error: write-only
dto.read(Author, { only: ['email'] })
// @ts-expect-error: read-only
dto.from(Author, { purpose: 'write', only: ['id'] })
// @ts-expect-error: no such option
dto.read(Author, { name: 'A', omit: ['dob'] })
// @ts-expect-error: no such option
dto.from(Author, { purpose: 'read', omit: ['dob'] })
// @ts-expect-error: no such purpose
dto.from(Author, 'delete')
// @ts-expect-error: no such mark
field.int().mark('secret')
// @ts-expect-error: no such relation
dto.read(Author, { include: { books: true, boks: true } })
// @ts-expect-error: a private relation
dto.read(Author, { include: { books: true, reports: true } })
// @ts-expect-error: a read-only relation
dto.write(Book, { include: { genres: true } })
// @ts-expect-error: private, one level down
dto.read(Author, { include: { books: { only: ['cost'] } } })
// @ts-expect-error: no such option, one level down
dto.read(Author, { include: { books: { name: 'B', omit: [] } } })
// @ts-expect-error: only a list can be counted
dto.read(Author, { include: { profile: { count: true } } })
// @ts-expect-error: a count is not written
dto.write(Author, { include: { books: { count: true } } })
// @ts-expect-error: a patch has no relations
dto.patch(Author, { include: { books: true } })
// @ts-expect-error: a method is no getter
dto.read(Author, { getters: { initial: z.string(), greet: z.string() } })
// @ts-expect-error: the getter gives a string
dto.read(Author, { getters: { initial: z.number() } })
// @ts-expect-error: a getter is not written
dto.write(Author, { getters: { initial: z.string() } })
// @ts-expect-error: no such field
dto.read(Author, { rename: { name: 'n', nme: 'm' } })
// @ts-expect-error: no such strategy
dto.read(Author, { rename: 'kebab-case' })
