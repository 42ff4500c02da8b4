import { ConflictError, crud, Service } from 'athanor'
import { describe, expect, it } from 'vitest'
import { databases } from '../support/databases.js'
import { Author, Book, serveLibrary, statusesOf } from './library.js'

class Picky extends Service.of(Book) {
  override beforeCreate({ title }: { title: string }) {
    if (title === 'rude') throw new ConflictError('Be polite.')
  }
}

const routes = [
  crud(Book, { bulk: true, include: ['author.books'], maxIncludeRows: 4, maxPageSize: 5, maxFilterTerms: 2 }),
  crud(Book, { path: '/picky', bulk: true, service: Picky, maxBulkSize: 2 }),
  crud(Author, { include: ['books'], write: ['books'], maxIncludeRows: 2, maxBulkSize: 1 }),
]

describe.each(databases)('crud on $name', ({ required, createUrl }) => {
  required()
  let starting: ReturnType<typeof serveLibrary> | undefined
  const start = () => {
    starting ??= createUrl().then((url) => serveLibrary(routes, url))
    return starting
  }

  it('sends an include whole up to its limit, however the rows fall among the parents', async () => {
    const api = await start()
    expect((await api.get('/authors/1?include=books')).body.books).toHaveLength(2)
    expect((await api.get('/authors?ids=1&include=books')).body.items[0].books).toHaveLength(2)
    const { items } = (await api.get('/books?ids=1,2&include=author.books')).body
    expect(items).toMatchObject(Array(2).fill({ author: { books: [{ id: 1 }, { id: 2 }] } }))
  })

  it.each([
    ['/authors?include=books', '"books"'],
    ['/books?include=author.books&cursor=', '"author.books"'],
  ])('refuses %s, past the limit on included rows', async (url, path) => {
    const { body } = await (await start()).get(url)
    expect(body).toMatchObject({ status: 400, code: 'include_too_large', detail: expect.stringContaining(path) })
  })

  it.each([
    ['/books', { title: 5 }, 400, '1.title'],
    ['/books', { title: 'B', code: 'same' }, 409, '1.code'],
    ['/books', { title: 'B', authorId: 99 }, 409, expect.stringMatching(/^1(\.authorId)?$/)],
    ['/picky', { title: 'rude' }, 409, '1'],
  ])('creates nothing at %s/bulk, and names the item, for %j', async (url, bad, status, path) => {
    const api = await start()
    const { body } = await api.post(`${url}/bulk`, [{ title: 'A', code: 'same' }, bad])
    expect(body).toMatchObject({ status, errors: [{ in: 'body', path }] })
    expect(await api.books.count()).toBe(3)
  })

  it('creates as many rows as the limit allows, and gives them in order', async () => {
    const api = await start()
    const rows = Array.from({ length: 1000 }, (_, at) => ({ title: `${at}` }))
    expect(await api.post('/books/bulk', rows)).toMatchObject({ status: 201, body: rows })
    expect(await api.books.deleteWhere({ authorId: null })).toBe(1000)
  })
})

it('refuses a page, filters, an include or a bulk past their limits', async () => {
  const api = await serveLibrary(routes)
  const book = { title: 'A' }
  const within = [api.get('/books?pageSize=5&id[gt]=0&id[lt]=9'), api.post('/picky/bulk', [book, book])]
  expect(await statusesOf(within)).toEqual([200, 201])
  const past = await Promise.all([
    api.get('/books?pageSize=6'),
    api.get('/books?id[gt]=0&id[lt]=9&title=A'),
    api.get('/books?include=author.books.author'),
    api.post('/picky/bulk', [book, book, {}]),
    api.post('/authors', { name: 'Ngaio', books: [book, book] }),
  ])
  expect(past.map(({ body }) => `${body.status} ${body.detail}`)).toEqual([
    expect.stringMatching(/^400 pageSize: .*5/),
    '400 title: A request takes at most 2 filters',
    expect.stringMatching(/^400 include: .*"author\.books"/),
    '400 body: Expected at most 2 items',
    expect.stringMatching(/^400 books: .*1/),
  ])
})
