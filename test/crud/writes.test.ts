import { randomUUID } from 'node:crypto'
import { beforeEach, describe, expect, it } from 'vitest'
import { databases } from '../support/databases.js'
import { type Bookshop, serveBookshop } from './bookshop.js'

describe.each(databases)('crud writes on $name', ({ required, createUrl, kind }) => {
  required()
  let shop: Bookshop
  let authorId: string
  beforeEach(async () => {
    shop ??= await serveBookshop(await createUrl())
    authorId = (await shop.authors.add({ name: 'Agatha', dob: '1890-09-15', email: 'a@b.c', internalNote: 'kept' })).id
  })
  const addBook = async (values: object) => (await shop.post('/books', { title: 'T', authorId, ...values })).body

  it('creates a row with a generated id, ignoring what clients may not write', async () => {
    const given = { name: 'Agatha Christie', dob: '1890-9-15', id: 'x', email: 'e', internalNote: 'n' }
    const { status, body } = await shop.post('/authors', given)
    expect(status).toBe(201)
    expect(body).toEqual({
      id: expect.stringMatching(/^[\da-f-]{36}$/),
      name: 'Agatha Christie',
      dob: '1890-09-15',
      createdAt: expect.stringMatching(/Z$/),
      updatedAt: body.createdAt,
    })
    expect(await shop.authors.get(body.id)).toMatchObject({ email: 'e', internalNote: null })
  })

  it('gives back every value as it was written', async () => {
    const values = {
      price: '9999999999.99',
      copiesSold: '9007199254740993',
      publishedAt: '1975-09-01T01:02:03.004Z',
      tags: [],
    }
    const { id } = await addBook(values)
    expect((await shop.get(`/books/${id}`)).body).toMatchObject(values)
  })

  it.each([
    ['a wrong type', { title: 7 }, 'title'],
    ['a missing field', { title: undefined }, 'title'],
    ['too long a string', { title: 'x'.repeat(256) }, 'title'],
    ['U+0000', { title: 'a\0' }, 'title'],
    ['30 February', { publishedAt: '2021-02-30T00:00:00Z' }, 'publishedAt'],
    ['an integer past its range', { copiesSold: '9223372036854775808' }, 'copiesSold'],
    ['a wrong type inside JSON', { tags: [1] }, 'tags.0'],
  ])('names the field of %s, and stores nothing', async (_, values, path) => {
    const before = await shop.books.count()
    expect(await addBook(values)).toMatchObject({
      status: 400,
      code: 'validation_failed',
      errors: [{ in: 'body', path }],
    })
    expect(await shop.books.count()).toBe(before)
  })

  it('refuses malformed JSON, and stores nothing', async () => {
    const before = await shop.authors.count()
    expect((await shop.postRaw('/authors', '{"name":"A",}')).body).toMatchObject({
      status: 400,
      code: 'malformed_json',
    })
    expect(await shop.authors.count()).toBe(before)
  })

  it('names the field of a duplicate, but not its value, and stores nothing', async () => {
    await addBook({ isbn: '978-secret' })
    const problem = await addBook({ isbn: '978-secret' })
    expect(problem).toMatchObject({ status: 409, code: 'duplicate_key', fields: ['isbn'] })
    expect(JSON.stringify(problem)).not.toContain('secret')
    expect(await shop.books.count({ where: { authorId } })).toBe(1)
  })

  it('refuses a reference to no row', async () => {
    expect(await addBook({ authorId: randomUUID() })).toMatchObject({ status: 409, code: 'foreign_key' })
  })

  it.each(['get', 'put', 'patch', 'delete'] as const)(
    'answers %s with 400 for a bad id, and 404 for no row',
    async (method) => {
      const send = (id: string) => shop[method](`/authors/${id}`, { name: 'A' })
      expect((await send('x')).body).toMatchObject({ status: 400, errors: [{ in: 'path', path: 'id' }] })
      expect((await send(randomUUID())).body).toMatchObject({ status: 404, code: 'not_found' })
    },
  )

  it('patches only the fields that are given', async () => {
    const { id } = await addBook({ copiesSold: 5, tags: ['a'], price: 3 })
    const { body } = await shop.patch(`/books/${id}`, { title: 'New', price: null })
    expect(body).toMatchObject({ title: 'New', price: null, copiesSold: '5', tags: ['a'] })
  })

  it('takes an empty patch', async () => {
    expect(await shop.patch(`/authors/${authorId}`, {})).toMatchObject({ status: 200, body: { name: 'Agatha' } })
  })

  it('refuses to patch a required field to null', async () => {
    expect((await shop.patch(`/authors/${authorId}`, { name: null })).body.errors).toMatchObject([{ path: 'name' }])
  })

  it('resets what a PUT leaves out', async () => {
    const { id, createdAt } = await addBook({ copiesSold: 5, tags: ['a'], price: 3 })
    const { body } = await shop.put(`/books/${id}`, { title: 'New', authorId })
    expect(body).toMatchObject({ id, createdAt, title: 'New', price: null, copiesSold: '0', tags: [] })
  })

  it('loses nothing when a client puts back what it got', async () => {
    const url = `/authors/${authorId}`
    expect((await shop.put(url, (await shop.get(url)).body)).status).toBe(200)
    expect(await shop.authors.get(authorId)).toMatchObject({ dob: '1890-09-15', email: 'a@b.c', internalNote: 'kept' })
  })

  it('deletes a row', async () => {
    expect(await shop.delete(`/authors/${authorId}`)).toMatchObject({ status: 204, text: '' })
    expect(await shop.authors.count({ where: { id: authorId } })).toBe(0)
  })

  it('refuses a query parameter on a write', async () => {
    expect((await shop.delete(`/authors/${authorId}?dryRun=true`)).status).toBe(400)
  })

  // MySQL has no UPDATE … RETURNING, so a write there is two statements.
  if (kind !== 'mysql')
    it('runs each route as one statement, outside any transaction', async () => {
      shop.statements.length = 0
      const url = `/books/${(await addBook({})).id}`
      await shop.get('/books')
      await shop.get(url)
      await shop.put(url, { title: 'U', authorId })
      await shop.patch(url, { title: 'V' })
      await shop.delete(url)
      expect(shop.statements.map(({ inTransaction }) => inTransaction)).toEqual(Array(6).fill(false))
    })
})
