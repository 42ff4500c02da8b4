import {
  controller,
  createApp,
  crud,
  dto,
  get,
  offsetPageOf,
  offsetPaging,
  post,
  provide,
  Service,
  type Tables,
} from 'athanor'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'
import { Author, Book } from '../../examples/bookshop/models.js'

const authors = provide(({ db }) => db.repository(Author))
const withBooks = provide(({ db }) => db.repository(Author, { load: { books: true } }))
const AuthorRead = dto.read(Author)
const AuthorWithBooks = dto.read(Author, { include: { books: true } })

// Inputs have their schemas' output types.
post(
  '/:id',
  {
    params: z.object({ id: z.int() }),
    query: z.object({ tags: z.array(z.string()).default([]) }).transform(({ tags }) => new Set(tags)),
    headers: z.object({ 'x-count': z.int().optional() }),
    body: dto.write(Author),
  },
  ({ params, query, headers, body }) => {
    expectTypeOf(params).toEqualTypeOf<{ id: number }>()
    expectTypeOf(query).toEqualTypeOf<Set<string>>()
    expectTypeOf(headers['x-count']).toEqualTypeOf<number | undefined>()
    expectTypeOf(body.name).toEqualTypeOf<string>()
    // @ts-expect-error clients cannot write a private field
    body.internalNote
  },
)
get('/', { query: dto.patch(Author) }, ({ query }) => expectTypeOf(query.name).toEqualTypeOf<string | undefined>())

// With no schema, path parameters come from the path, and the other inputs are absent.
get('/:a/x/:b.json', ({ params }) => expectTypeOf(params).toEqualTypeOf<{ readonly a: string; readonly b: string }>())
get('/:a', { use: { authors } }, ({ params }) => expectTypeOf(params.a).toEqualTypeOf<string>())
// @ts-expect-error no such parameter
get('/:a', ({ params }) => params.b)
// @ts-expect-error no body was declared
post('/', {}, ({ body }) => body)
// @ts-expect-error the provider is not in `use`
get('/', ({ authors }) => authors)
// @ts-expect-error a query is an object
get('/', { query: z.string() }, () => 1)
// @ts-expect-error a misspelled option
get('/', { guard: [] }, () => 1)

// A handler must return what its response schema sends.
get('/', { use: { authors }, response: AuthorRead }, ({ authors }) => authors.get(''))
get('/', { use: { authors, paging: offsetPaging }, response: offsetPageOf(AuthorRead) }, ({ authors, paging }) =>
  authors.listAndCount(paging),
)
get('/', { use: { authors }, response: AuthorWithBooks }, ({ authors }) => authors.get('', { load: { books: true } }))
get('/', { response: z.object({ state: z.enum(['up', 'down']) }) }, () => ({ state: 'up' }))
get('/', { response: z.object({ state: z.enum(['up', 'down']) }) }, async () => ({ state: 'up' }))
get('/', { response: z.object({ state: z.enum(['up', 'down']) }) }, async ({ db }) => ({ state: db ? 'up' : 'down' }))
// @ts-expect-error the books are not loaded
get('/', { use: { authors }, response: AuthorWithBooks }, ({ authors }) => authors.get(''))
// @ts-expect-error the row may be missing
get('/', { use: { authors }, response: AuthorRead }, ({ authors }) => authors.getOneOrNull({ name: 'A' }))
// @ts-expect-error a wrong type
get('/', { response: z.object({ n: z.int() }) }, () => ({ n: '1' }))

// A provider's value is awaited, and its factory sees what it declares.
const count = provide({ use: { authors }, query: z.object({ name: z.string() }) }, ({ authors, query }) =>
  authors.count({ where: { name: query.name } }),
)
get('/', { use: { count } }, ({ count }) => expectTypeOf(count).toEqualTypeOf<number>())
// @ts-expect-error an app-wide provider has no request
provide({ scope: 'app' }, ({ request }) => request)
// @ts-expect-error nor a query
provide({ scope: 'app', query: z.object({}) }, () => 1)

// A replacement must fit, and in `use` it narrows.
controller('/', { providers: [authors.replacedBy(withBooks), count.replacedBy(provide(async () => 1))] }, [])
get('/', { use: { authors: authors.replacedBy(withBooks) }, response: AuthorWithBooks }, ({ authors }) =>
  authors.get(''),
)
// @ts-expect-error text is no number
count.replacedBy(provide(() => 'one'))
// @ts-expect-error another model's repository
authors.replacedBy(provide(({ db }) => db.repository(Book)))
// @ts-expect-error a provider is no replacement
controller('/', { providers: [authors] }, [])

// @ts-expect-error a guard refuses by throwing, not by returning false
get('/', { guards: [() => false] }, () => 1)
// @ts-expect-error so does an async one
get('/', { guards: [async () => false] }, () => 1)

class Authors extends Service.of(Author) {}
crud(Author, { include: ['books', 'books.author'], search: ['name'], service: Authors })
crud(Author, { service: withBooks })
// @ts-expect-error no such relation
crud(Author, { include: ['name'] })
// @ts-expect-error clients may not read it
crud(Author, { search: ['email'] })
// @ts-expect-error it is not text
crud(Book, { search: ['price'] })
// @ts-expect-error another model's service
crud(Book, { service: Authors })

const app = createApp({ models: [Author, Book] })
expectTypeOf(app.db.query.selectFrom('author').select('name').execute()).resolves.toEqualTypeOf<{ name: string }[]>()

// A handler does not know its app's models, so it names those that its query needs.
const query = provide(({ db }) => db.query.withTables<Tables<typeof Author>>())
get('/', { use: { query } }, async ({ query }) => {
  expectTypeOf(await query.selectFrom('author').select('name').execute()).toEqualTypeOf<{ name: string }[]>()
})
