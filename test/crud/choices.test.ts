import {
  type CrudOptions,
  createApp,
  crud,
  DefaultBase,
  dto,
  ForbiddenError,
  field,
  IdentityBase,
  inherit,
  Service,
} from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../http/serve.js'
import { Author, Book, models, serveLibrary, statusesOf, Tag, titlesOf } from './library.js'

const books = (options: CrudOptions<typeof Book>) => serveLibrary([crud(Book, options)])
const refuse = () => Promise.reject(new ForbiddenError())

describe('operations', () => {
  it('serves only those that are named', async () => {
    const api = await books({ operations: ['list', 'update'] })
    const { paths } = (await api.get('/openapi.json')).body
    expect([Object.keys(paths['/books']), Object.keys(paths['/books/{id}'])]).toEqual([['get'], ['patch']])
    expect((await api.delete('/books/1')).status).toBeGreaterThanOrEqual(404)
  })

  it('gives each its own guards, and bulk those of create', async () => {
    const api = await books({ bulk: true, operations: { get: true, create: { guards: [refuse] } } })
    const responses = [api.get('/books/1'), api.post('/books', { title: 'A' }), api.post('/books/bulk', [])]
    expect(await statusesOf(responses)).toEqual([200, 403, 403])
  })

  it('gives each its own DTOs and service', async () => {
    class Loud extends Service.of(Book) {
      override beforeCreate(values: { title: string }) {
        return { ...values, title: values.title.toUpperCase() }
      }
    }
    const [body, response] = [dto.write(Book, { only: ['title'] }), dto.read(Book, { only: ['title', 'costPrice'] })]
    const api = await books({ operations: { create: { body, response, service: Loud }, update: true } })
    expect((await api.post('/books', { title: 'a', costPrice: 1 })).body).toEqual({ title: 'A', costPrice: null })
    expect((await api.patch('/books/4', { title: 'b' })).body).toMatchObject({ id: 4, title: 'b' })
  })

  it.each<[object, RegExp]>([
    [{ operations: ['remove'] }, /unknown option "remove"/],
    [{ operations: { delete: { guard: [] } } }, /unknown option "guard"/],
    [{ operations: ['list'], bulk: true }, /needs the operation "create"/],
    [{ dto: { write: dto.write(Book, { only: ['title'] }) } }, /Give dto\.patch too/],
    [{ dto: { read: dto.read(Tag) } }, /a DTO of Tag/],
    [{ dto: { read: z.string() } }, /the DTO of one row/],
    [{ dto: { read: dto.read(Book, { only: ['id'] }) }, sort: ['title'] }, /"title" in its "sort"/],
    [{ filter: ['pages'] }, /"pages" in its "filter"/],
    [{ write: ['title'] }, /"title" in its "write"/],
    [{ include: ['author.books'], maxIncludeDepth: 1 }, /over 1 deep/],
    [{ maxPageSize: 0 }, /"maxPageSize" to be a whole number/],
  ])('refuses mistake %# at start-up', (options, message) => {
    expect(() => createApp({ models, routes: [crud(Book, options)] })).toThrow(message)
  })
})

describe('filter and sort', () => {
  it('open only the listed fields', async () => {
    const api = await books({ filter: ['authorId'], sort: ['title'] })
    expect(titlesOf(await api.get('/books?authorId=1&orderBy=-title'))).toEqual(['Nemesis', 'Curtain'])
    const closed = ['title=Curtain', 'orderBy=authorId', 'ids=1'].map((query) => api.get(`/books?${query}`))
    expect(await statusesOf(closed)).toEqual([400, 400, 400])
  })

  it('offer no comparison of a field that is sent as an object', async () => {
    const point = field.custom({
      stored: field.string(),
      schema: z.object({ x: z.int() }),
      encode: ({ x }: { x: number }) => `${x}`,
      decode: (text) => ({ x: Number(text) }),
    })
    class Place extends IdentityBase('Place', { point }) {}
    const { body } = await (await serve({ models: [Place], routes: [crud(Place)] })).get('/places?point=1')
    expect(body.errors[0].message).toMatch(/^Unknown parameter/)
  })
})

describe('a read DTO', () => {
  const read = dto.read(Book, { exclude: ['costPrice', 'title'], rename: 'snake_case' })

  it('keeps what it leaves out from filters, orders and searches', async () => {
    const api = await books({ dto: { read } })
    const closed = ['costPrice=7', 'cost_price=7', 'orderBy=costPrice'].map((query) => api.get(`/books?${query}`))
    expect(await statusesOf(closed)).toEqual([400, 400, 400])
    expect((await api.get('/books?searchString=curtain')).body.total).toBe(0)
  })

  it('names the parameters', async () => {
    const { body } = await (await books({ dto: { read } })).get('/books?author_id=2&orderBy=author_id')
    expect(body.items).toEqual([{ id: 3, version: 1, code: null, author_id: 2 }])
  })

  it('keeps what it leaves out from an include that leads back to the model', async () => {
    const api = await books({ dto: { read }, include: ['author.books'] })
    const { body, text } = await api.get('/books/1?include=author.books')
    expect(body.author.books).toHaveLength(2)
    expect(text).not.toMatch(/cost|Curtain/)
  })

  it('has no cursor where it leaves out the key', async () => {
    const api = await books({ dto: { read: dto.read(Book, { only: ['title'] }) } })
    expect((await api.get('/books?cursor=')).status).toBe(400)
  })

  it('has its relations loaded, on reads and writes', async () => {
    const read = dto.read(Book, { only: ['title'], include: { author: { only: ['name'] }, tags: { count: true } } })
    const api = await books({ dto: { read } })
    const expected = { title: 'Curtain', author: { name: 'Agatha' }, tags: 0 }
    expect((await api.get('/books')).body.items[0]).toEqual(expected)
    expect((await api.patch('/books/1', { costPrice: 2 })).body).toEqual(expected)
  })

  it('shapes a relation that clients ask for', async () => {
    const read = dto.read(Book, { only: ['title'], include: { author: { only: ['name'] } } })
    const api = await books({ dto: { read }, include: ['author'] })
    expect((await api.get('/books/1')).body).toEqual({ title: 'Curtain' })
    expect((await api.get('/books/1?include=author')).body).toEqual({ title: 'Curtain', author: { name: 'Agatha' } })
  })

  it('keeps PUT from clearing what clients never saw', async () => {
    const api = await books({ dto: { read } })
    await api.put('/books/1', { title: 'A' })
    expect(await api.books.get(1)).toMatchObject({ title: 'A', costPrice: 7, authorId: null })
  })
})

describe('written relations', () => {
  it('are ignored unless listed', async () => {
    const api = await serveLibrary([crud(Author)])
    await api.post('/authors', { name: 'Ngaio', books: [{ title: 'A' }] })
    await api.patch('/authors/1', { books: { set: [] } })
    expect([await api.books.count(), await api.books.count({ where: { authorId: 1 } })]).toEqual([3, 2])
  })

  it("add children, but never take another row's", async () => {
    const api = await serveLibrary([crud(Author, { write: ['books'] })])
    await api.post('/authors', { name: 'Ngaio', books: [{ title: 'A', authorId: 1 }] })
    await api.patch('/authors/3', { books: { create: [{ title: 'B' }] } })
    expect((await api.patch('/authors/3', { books: { link: [1] } })).status).toBe(400)
    expect(await api.books.select(['title'], { where: { authorId: 3 } })).toEqual([{ title: 'A' }, { title: 'B' }])
  })

  it('create a parent, and link and unlink many to many', async () => {
    const api = await books({ write: ['author', 'tags'], include: ['author', 'tags'] })
    await api.db.repository(Tag).addMany([{ label: 'crime' }, { label: 'old' }])
    await api.post('/books', { title: 'A', author: { name: 'Ngaio' }, tags: { link: [1, 2] } })
    await api.patch('/books/4', { tags: { unlink: [2], create: [{ label: 'new' }] } })
    expect((await api.get('/books/4?include=author,tags')).body).toMatchObject({
      author: { name: 'Ngaio' },
      tags: [{ label: 'crime' }, { label: 'new' }],
    })
  })
})

describe('inherited rows', () => {
  it('cannot be given another class by PATCH', async () => {
    class Staff extends IdentityBase('Staff', {}, { inheritance: 'single' }) {}
    class Boss extends inherit(Staff, 'Boss', {}) {}
    const api = await serve({ models: [Staff, Boss], routes: [crud(Staff, { path: '/staff' })] })
    await api.post('/staff', {})
    const responses = ['boss', 'staff'].map((type) => api.patch('/staff/1', { type }))
    expect(await statusesOf(responses)).toEqual([400, 200])
  })

  it('answer 409 for a key that two concrete classes share', async () => {
    class Part extends DefaultBase('Part', { code: field.string().primaryKey() }, { inheritance: 'concrete' }) {}
    class Bolt extends inherit(Part, 'Bolt', {}) {}
    const api = await serve({ models: [Part, Bolt], routes: [crud(Part)] })
    for (const type of ['part', 'bolt']) await api.post('/parts', { code: 'a', type })
    expect(await statusesOf([api.get('/parts/a'), api.delete('/parts/a')])).toEqual([409, 409])
  })

  it('are not served by key where concrete classes each count from 1', () => {
    class Thing extends IdentityBase('Thing', {}, { inheritance: 'concrete' }) {}
    class Gadget extends inherit(Thing, 'Gadget', {}) {}
    expect(() => createApp({ models: [Thing, Gadget], routes: [crud(Thing)] })).toThrow(/numbers its own rows/)
  })
})
