import { authenticate, belongsTo, controller, createApp, crud, DefaultBase, dto, field } from 'athanor'
import { describe, expect, it } from 'vitest'
import { serve } from '../http/serve.js'
import { databases } from '../support/databases.js'
import { Author, Book, models, serveLibrary, statusesOf, Tag, titlesOf } from './library.js'

const routes = [
  crud(Book, { path: '/authors/:authorId/books', bulk: true }),
  controller('/houses/:houseId', [
    controller('/authors/:writer', [crud(Book, { pathFields: { writer: 'authorId' } })]),
  ]),
]

describe.each(databases)('a nested crud on $name', ({ required, createUrl }) => {
  required()
  let starting: ReturnType<typeof serveLibrary> | undefined
  const start = () => {
    starting ??= createUrl().then((url) => serveLibrary(routes, url))
    return starting
  }

  it("lists and counts only the parent's rows, whatever the filters", async () => {
    const api = await start()
    expect((await api.get('/authors/2/books')).body).toMatchObject({ items: [{ title: 'Gaudy Night' }], total: 1 })
    expect(titlesOf(await api.get('/authors/2/books?cursor='))).toEqual(['Gaudy Night'])
    expect(titlesOf(await api.get('/authors/2/books?authorId=1'))).toEqual([])
  })

  it("treats another parent's row as missing", async () => {
    const api = await start()
    const url = '/authors/1/books/3'
    const responses = [api.get(url), api.put(url, { title: 'A' }), api.patch(url, { title: 'A' }), api.delete(url)]
    expect(await statusesOf(responses)).toEqual([404, 404, 404, 404])
    expect(await api.books.get(3)).toMatchObject({ title: 'Gaudy Night', version: 1 })
  })

  it('answers 404 for a parent that is missing or deleted', async () => {
    const api = await start()
    const { id } = await api.authors.add({ name: 'Gone' })
    await api.authors.delete(id)
    const responses = [99, id].flatMap((parent) => [
      api.get(`/authors/${parent}/books`),
      api.post(`/authors/${parent}/books`, { title: 'A' }),
      api.post(`/authors/${parent}/books/bulk`, []),
    ])
    expect(await statusesOf(responses)).toEqual(Array(6).fill(404))
  })

  it('fills in the key, and keeps it through PUT', async () => {
    const api = await start()
    const { body } = await api.post('/authors/1/books', { title: 'A' })
    expect((await api.put(`/authors/1/books/${body.id}`, { title: 'B' })).body).toMatchObject({ authorId: 1 })
    expect((await api.post('/authors/1/books/bulk', [{ title: 'C' }])).body).toMatchObject([{ authorId: 1 }])
    expect((await api.delete(`/authors/1/books/${body.id}`)).status).toBe(204)
  })

  it('lets a body repeat the parent, but not change it', async () => {
    const api = await start()
    const responses = [
      ...[1, 2, null].map((authorId) => api.patch('/authors/1/books/1', { authorId })),
      api.post('/authors/1/books', { title: 'A', authorId: 2 }),
      api.post('/authors/1/books/bulk', [{ title: 'A', authorId: 2 }]),
    ]
    expect(await statusesOf(responses)).toEqual([200, 400, 400, 400, 400])
  })

  it('checks every parent in the controllers around it', async () => {
    const api = await start()
    const urls = ['/houses/2/authors/2/books/3', '/houses/1/authors/2/books/3', '/houses/x/authors/2/books']
    expect(await statusesOf(urls.map((url) => api.get(url)))).toEqual([200, 404, 400])
  })
})

it('takes part of a composite key, or all of a key, from the parent', async () => {
  class Label extends DefaultBase('Label', {
    tagId: field.int().primaryKey(),
    language: field.string().primaryKey(),
    tag: () => belongsTo(Tag),
  }) {}
  class Note extends DefaultBase('Note', { tagId: field.int().primaryKey(), tag: () => belongsTo(Tag) }) {}
  const nested = controller('/tags/:tagId', [crud(Label), crud(Note, { path: '/note' })])
  const api = await serve({ models: [Tag, Label, Note], routes: [nested] })
  await api.db.repository(Tag).add({ label: 'crime' })
  await Promise.all([api.post('/tags/1/labels', { language: 'de' }), api.post('/tags/1/note', {})])
  expect((await api.get('/tags/1/labels/de')).body).toEqual({ tagId: 1, language: 'de' })
  expect((await api.get('/tags/1/note')).body).toEqual({ tagId: 1 })
})

it('treats a parent outside the row scopes as missing, in a path and in a bulk item', async () => {
  const auth = authenticate(() => ({ id: 1 }))
  const scopes = [auth.scope(Author, ({ id }) => ({ id }))]
  const api = await serve({ models, scopes, guards: [auth.user], routes: [...routes, crud(Book, { bulk: true })] })
  await api.db.repository(Author).addMany([{ name: 'Agatha' }, { name: 'Dorothy' }])
  expect(await statusesOf([api.get('/authors/1/books'), api.get('/authors/2/books')])).toEqual([200, 404])
  const { body } = await api.post(
    '/books/bulk',
    [1, 2].map((authorId) => ({ title: 'A', authorId })),
  )
  expect(body).toMatchObject({ status: 404, errors: [{ path: '1' }] })
})

it('keeps the refinements of a given DTO, and lets it name no other parent', async () => {
  const body = dto.write(Book, { include: { author: true } }).refine(({ title }) => title !== 'rude')
  const api = await serveLibrary([crud(Book, { path: '/:authorId', operations: { create: { body } } })])
  const bodies = [{ title: 'A' }, { title: 'rude' }, { title: 'A', author: { name: 'Ngaio' } }]
  expect(await statusesOf(bodies.map((each) => api.post('/1', each)))).toEqual([201, 400, 400])
})

it("names a key that differs from the path's as the body's DTO does", async () => {
  const options = { rename: 'snake_case' } as const
  const dtos = { write: dto.write(Book, options), patch: dto.patch(Book, options) }
  const api = await serveLibrary([crud(Book, { path: '/:authorId', bulk: true, dto: dtos })])
  const body = { title: 'A', author_id: 2 }
  const responses = [await api.post('/1', body), await api.patch('/1/1', body), await api.post('/1/bulk', [body])]
  expect(responses.map((response) => response.body.errors)).toEqual(
    ['author_id', 'author_id', '0.author_id'].map((path) => [
      { in: 'body', path, message: 'Must equal the key in the path' },
    ]),
  )
})

it.each(['/authors/:id/books', '/:language/books'])('refuses %s, whose parameter would confine nothing', (path) => {
  expect(() => createApp({ models, routes: [crud(Book, { path })] })).toThrow(/cannot tell which rows/)
})

it('leaves alone a parameter that is said to confine nothing', async () => {
  const api = await serveLibrary([crud(Book, { path: '/:language/books', pathFields: { language: false } })])
  expect((await api.get('/de/books')).body.total).toBe(3)
})

it('takes the relations of a given write DTO as rows in POST, and under "create" in PUT', async () => {
  const write = dto.write(Author, { include: { books: true, house: true }, rename: { books: 'works' } })
  const api = await serveLibrary([
    crud(Author, { include: ['books', 'house'], dto: { write, patch: dto.patch(Author) } }),
  ])
  const { id } = (await api.post('/authors', { name: 'Ngaio', works: [{ title: 'A' }] })).body
  const change = { name: 'Ngaio', works: { create: [{ title: 'B' }] }, house: { create: { name: 'Bles' } } }
  expect(await statusesOf([api.put(`/authors/${id}`, change), api.put('/authors/1', { name: 'A' })])).toEqual([
    200, 200,
  ])
  expect((await api.get(`/authors/${id}?include=books,house`)).body).toMatchObject({
    books: [{ title: 'A' }, { title: 'B' }],
    house: { name: 'Bles' },
  })
  expect((await api.get('/authors/1')).body.houseId).toBe(1)
})
