import {
  belongsTo,
  type Changes,
  connect,
  connectSync,
  type Database,
  DefaultBase,
  dto,
  field,
  hasMany,
  hasOne,
  IdentityBase,
  increment,
  inherit,
  manyToMany,
  mixin,
  type NewRow,
  type Password,
  Repository,
  type Row,
  Service,
  SQLQuery,
  softDelete,
  UUIDBase,
  versioned,
  type Where,
} from 'athanor'
import { expectTypeOf } from 'vitest'
import { Author, Book } from '../../examples/bookshop/models.js'

const db = await connect({ url: '', models: [Author, Book] })
const authors = db.repository(Author)
const books = db.repository(Book)

// A database of some models can be passed where any is taken.
export const general: Database = db

// Rows
const book = await books.get('id')
expectTypeOf(book).toEqualTypeOf<Book>()
expectTypeOf(book.price).toEqualTypeOf<string | null>()
expectTypeOf(book.copiesSold).toEqualTypeOf<bigint>()
expectTypeOf(book.publishedAt).toEqualTypeOf<Date | null>()
expectTypeOf(book.tags).toEqualTypeOf<string[]>()
expectTypeOf(book.toDict({ exclude: ['tags'] }).title).toEqualTypeOf<string>()
// @ts-expect-error it was excluded
book.toDict({ exclude: ['tags'] }).tags
// @ts-expect-error it was not loaded
book.author
// @ts-expect-error the key is a string
books.get(1)
new Author({ name: 'A' })
// @ts-expect-error no such field
new Author({ name: 'A', nme: 'B' })

// Loads
const loaded = await authors.get('id', { load: { books: { load: { author: true }, limit: 2 } } })
expectTypeOf(loaded.books[0]?.author).toEqualTypeOf<Author | undefined>()
expectTypeOf((await authors.get('id', { load: { books: { count: true } } })).books).toEqualTypeOf<number>()
expectTypeOf(
  (await books.get('id', { load: { author: { where: { name: 'A' } } } })).author,
).toEqualTypeOf<Author | null>()
expectTypeOf((await authors.get('id', { load: { books: Math.random() > 0.5 } })).books).toEqualTypeOf<
  Book[] | undefined
>()
// @ts-expect-error no such relation
authors.get('id', { load: { novels: true } })
// @ts-expect-error a relation to one row has no limit
books.get('id', { load: { author: { limit: 1 } } })
const withBooks = db.repository(Author, { load: { books: true } })
expectTypeOf((await withBooks.add({ name: 'A' })).books).toEqualTypeOf<Book[]>()
// @ts-expect-error the call turned it off
;(await withBooks.get('id', { load: { books: false } })).books
export const named: Row<typeof Author, { books: true }> = await withBooks.get('id')

// Filters and orders
const page = await authors.listAndCount({
  where: { name: { contains: 'chris', ignoreCase: true }, books: { some: { price: { gte: '10' } } } },
  orderBy: { dob: 'desc' },
  limit: 10,
  offset: 0,
})
expectTypeOf(page.items).toEqualTypeOf<Author[]>()
expectTypeOf(page.limit).toEqualTypeOf<number>()
const cheap: Where<typeof Book> = {
  or: [{ price: null }, { price: { lt: 5 } }],
  not: { author: { is: { dob: null } } },
}
books.count({ where: cheap })
// @ts-expect-error no such field
books.list({ where: { titel: 'x' } })
// @ts-expect-error only text can be searched
books.list({ where: { price: { contains: '1' } } })
// @ts-expect-error the title is never null
books.list({ where: { title: null } })
// @ts-expect-error a relation to many rows takes some, none or every
authors.list({ where: { books: { is: {} } } })
// @ts-expect-error JSON cannot be compared
books.list({ where: { tags: ['a'] } })
// @ts-expect-error nor sorted
books.list({ orderBy: { tags: 'asc' } })

expectTypeOf(await books.select(['id', 'price'])).toEqualTypeOf<{ id: string; price: string | null }[]>()
const [figures] = await books.aggregate({ groupBy: ['authorId'], sum: ['price'], avg: ['copiesSold'] })
expectTypeOf(figures?.group.authorId).toEqualTypeOf<string | undefined>()
expectTypeOf(figures?.sum.price).toEqualTypeOf<string | null | undefined>()
expectTypeOf((await books.aggregate({ max: ['publishedAt'] })).max.publishedAt).toEqualTypeOf<Date | null>()
// @ts-expect-error text has no sum
books.aggregate({ sum: ['title'] })
for await (const each of authors.stream({ load: { books: true } })) expectTypeOf(each.books).toEqualTypeOf<Book[]>()

// Writes
authors.add({ name: 'A', books: [{ title: 'T' }] })
books.add({ title: 'T', author: { name: 'A' } })
authors.add(new Author({ name: 'A' }))
authors.add(dto.write(Author).parse({}))
authors.add(dto.write(Author, { include: { books: true } }).parse({}))
authors.update('id', dto.patch(Author).parse({}))
// @ts-expect-error the name is required
authors.add({})
// @ts-expect-error so is the author
books.add({ title: 'T' })
// @ts-expect-error and a nested book's title
authors.add({ name: 'A', books: [{}] })
books.update('id', { copiesSold: increment(1), price: increment('0.5'), isbn: null })
authors.update('id', { books: { create: [{ title: 'T' }], link: ['id'] } })
// @ts-expect-error the title is required
books.update('id', { title: null })
// @ts-expect-error text cannot be incremented
books.update('id', { title: increment(1) })
// @ts-expect-error each entry needs its key
books.updateMany([{ title: 'T' }])

// Keys, mixins and kinds of field
const Base = IdentityBase.with(versioned, softDelete, mixin({ tenant: field.string() }))
class User extends Base('User', {
  role: field.enum(['admin', 'member']).default('member'),
  password: field.password(),
  born: field.encrypted({ keys: [], of: field.dateTime() }).nullable(),
  site: field.custom({ stored: field.string(), encode: (url: URL) => url.href, decode: (text) => new URL(text) }),
  managerId: field.int().nullable(),
  manager: () => belongsTo(User),
  profile: () => hasOne(Profile),
  teams: () => manyToMany(Team, { through: Member }),
}) {
  get isAdmin() {
    return this.role === 'admin'
  }
}
class Profile extends UUIDBase('Profile', { userId: field.int(), user: () => belongsTo(User) }) {}
class Team extends UUIDBase('Team', { name: field.string() }, { uniques: [['name']] }) {}
class Member extends DefaultBase('Member', { userId: field.int().primaryKey(), teamId: field.uuid().primaryKey() }) {}
// @ts-expect-error no such field
UUIDBase('Wrong', { name: field.string() }, { indexes: [['nme']] })
// @ts-expect-error not one of its values
field.enum(['a']).default('b')

const user = await db.repository(User).get(1, { load: { manager: true, profile: true, teams: true } })
expectTypeOf(user.role).toEqualTypeOf<'admin' | 'member'>()
expectTypeOf(user.isAdmin).toEqualTypeOf<boolean>()
expectTypeOf(user.password).toEqualTypeOf<Password>()
expectTypeOf(user.born).toEqualTypeOf<Date | null>()
expectTypeOf(user.site).toEqualTypeOf<URL>()
expectTypeOf([user.version, user.tenant, user.deletedAt] as const).toEqualTypeOf<
  readonly [number, string, Date | null]
>()
expectTypeOf(user.manager).toEqualTypeOf<User | null>()
expectTypeOf(user.profile).toEqualTypeOf<Profile | null>()
expectTypeOf(user.teams).toEqualTypeOf<Team[]>()
// A user may be soft-deleted, so even a required key can lead to none.
expectTypeOf((await db.repository(Profile).get('id', { load: { user: true } })).user).toEqualTypeOf<User | null>()
db.repository(Member).get({ userId: 1, teamId: 'id' })
// @ts-expect-error a composite key needs all its fields
db.repository(Member).get({ userId: 1 })

// Inheritance and queries
class Employee extends UUIDBase(
  'Employee',
  { name: field.string(), teamId: field.uuid(), team: () => belongsTo(Team) },
  { inheritance: 'joined' },
) {
  greet() {
    return this.name
  }
}
class Manager extends inherit(Employee, 'Manager', { budget: field.int(), staff: () => hasMany(Employee) }) {}
const manager = await db
  .repository(Manager)
  .add({ name: 'M', teamId: 'id', budget: 1 }, { load: { team: true, staff: true } })
expectTypeOf([manager.greet(), manager.type, manager.budget, manager.team.name] as const).toEqualTypeOf<
  readonly [string, string, number, string]
>()
expectTypeOf(manager).toExtend<Employee>()
const employee = await db.repository(Employee).get('id')
if (employee instanceof Manager) expectTypeOf(employee.budget).toEqualTypeOf<number>()
class Sales extends SQLQuery(
  'Sales',
  { name: field.string() },
  { query: (db) => db.selectFrom('author').select('name') },
) {}
expectTypeOf(await db.repository(Sales).list()).toEqualTypeOf<Sales[]>()

// Subclasses, services and sync use
class Authors extends Repository.of(Author, { load: { books: true } }) {
  named(name: string) {
    return this.getOne({ name })
  }
}
expectTypeOf((await db.repository(Authors).named('A')).books).toEqualTypeOf<Book[]>()

class BookService extends Service.of(Book) {
  override beforeCreate(values: NewRow<typeof Book>) {
    return { ...values, title: values.title.trim() }
  }
  override async beforeUpdate(_changes: Changes<typeof Book>, row: Book) {
    await this.db.repository(Author).get(row.authorId)
  }
}
expectTypeOf(await db.service(BookService).get('id')).toEqualTypeOf<Book>()

const sync = connectSync({ url: '', models: [Author, Book] })
expectTypeOf(sync.repository(Author).list()).toEqualTypeOf<Author[]>()
expectTypeOf(sync.transaction(() => 1)).toEqualTypeOf<number>()
expectTypeOf(db.transaction(async () => 1)).toEqualTypeOf<Promise<number>>()
class SyncAuthors extends Repository.of(Author, { sync: true }) {}
expectTypeOf(sync.repository(SyncAuthors).count()).toEqualTypeOf<number>()
// @ts-expect-error it was declared async
sync.repository(Authors)
