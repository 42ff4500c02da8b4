import { randomUUID } from 'node:crypto'
import { ConflictError, post } from 'athanor'
import { beforeEach, describe, expect, it } from 'vitest'
import { Author, Book } from '../../examples/bookshop/models.js'
import { authorController } from '../../examples/tutorial/authors.js'
import { syncAuthorController } from '../../examples/tutorial/authors-sync.js'
import { databases, sqlite } from '../support/databases.js'
import { serve } from './serve.js'

const variants = [
  ...databases.map((database) => ({ ...database, routes: [authorController] })),
  { ...sqlite, name: 'SQLite, with synchronous handlers', routes: [syncAuthorController] },
]

describe.each(variants)('the tutorial on $name', ({ required, createUrl, routes }) => {
  required()
  const start = async () => serve({ models: [Author, Book], database: await createUrl(), routes })
  let api: Awaited<ReturnType<typeof start>>
  beforeEach(async () => {
    api = await start()
    return api.app.close
  })

  async function authorWithBook() {
    const { id } = await api.db.repository(Author).add({ name: 'Agatha', dob: '1890-09-15' })
    await api.db.repository(Book).add({ title: 'Curtain', authorId: id })
    return `/authors/${id}`
  }

  it('creates an author with a generated id and a normalized date', async () => {
    const { status, body } = await api.post('/authors', { name: 'Agatha Christie', dob: '1890-9-15', id: 'x' })
    expect([status, body.dob]).toEqual([201, '1890-09-15'])
    expect((await api.db.repository(Author).get(body.id)).name).toBe('Agatha Christie')
  })

  it('pages the list, which has no books', async () => {
    await Promise.all([...'ecadb'].map((name) => api.post('/authors', { name })))
    const { body } = await api.get('/authors?currentPage=2&pageSize=2')
    expect(body).toMatchObject({ items: [{ name: 'c' }, { name: 'd' }], total: 5, limit: 2, offset: 2 })
    expect(body.items[0]).not.toHaveProperty('books')
  })

  it('sends the books from the two routes whose repository is replaced', async () => {
    const url = await authorWithBook()
    const books = [{ title: 'Curtain' }]
    expect((await api.get(url)).body).toMatchObject({ name: 'Agatha', books })
    expect((await api.patch(url, { name: 'A' })).body).toMatchObject({ name: 'A', dob: '1890-09-15', books })
  })

  it('deletes an author and their books', async () => {
    const url = await authorWithBook()
    expect([(await api.delete(url)).status, (await api.get(url)).status]).toEqual([204, 404])
    expect(await api.db.repository(Book).count()).toBe(0)
  })

  it('refuses bad input, and stores nothing', async () => {
    const responses = [
      await api.postRaw('/authors', '{"name":'),
      await api.post('/authors', { name: 7 }),
      await api.get('/authors/x'),
      await api.get('/authors?pageSize=0'),
      await api.patch(`/authors/${randomUUID()}`, { name: 'A' }),
    ]
    expect(responses.map(({ body }) => body)).toMatchObject([
      { status: 400, code: 'malformed_json' },
      { status: 400, errors: [{ in: 'body', path: 'name' }] },
      { status: 400, errors: [{ in: 'path', path: 'id' }] },
      { status: 400, errors: [{ in: 'query', path: 'pageSize' }] },
      { status: 404, code: 'not_found' },
    ])
    expect(await api.db.repository(Author).count()).toBe(0)
  })
})

it("rolls back a synchronous repository's write with its request", async () => {
  const failing = post('/', async ({ db }) => {
    const authors = (await db.sync()).repository(Author)
    authors.add({ name: 'A' })
    throw new ConflictError()
  })
  const api = await serve({ models: [Author, Book], database: await sqlite.createUrl(), routes: [failing] })
  expect([(await api.post('/')).status, await api.db.repository(Author).count()]).toEqual([409, 0])
})
