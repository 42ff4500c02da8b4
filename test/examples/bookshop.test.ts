import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { databases, temporaryFolder } from '../support/databases.js'
import { checkedClient } from '../support/openapi-contract.js'
import { launch } from '../support/process.js'

describe.each(databases)('the bookshop on $name', ({ required, createUrl }) => {
  required()

  let starting: ReturnType<typeof checkedClient> | undefined
  async function send(method: string, path: string, json?: unknown) {
    starting ??= createUrl()
      .then((DATABASE_URL) => launch('examples/bookshop/main.ts', { env: { DATABASE_URL } }).address())
      .then(checkedClient)
    return (await starting)(method, path, json)
  }

  it('serves authors and their books', async () => {
    const author = await send('POST', '/authors', { name: 'Agatha Christie', dob: '1890-9-15', id: 'x' })
    expect(author).toMatchObject({
      status: 201,
      body: { id: expect.stringMatching(/^[\da-f-]{36}$/), dob: '1890-09-15' },
    })
    const book = await send('POST', '/books', { title: 'Curtain', price: 9.5, authorId: author.body.id })
    expect(book).toMatchObject({ status: 201, body: { price: '9.50', copiesSold: '0', tags: [] } })
    expect((await send('GET', '/authors?include=books')).body).toEqual({
      items: [{ ...author.body, books: [book.body] }],
      total: 1,
      limit: 10,
      offset: 0,
    })
  })

  it('answers every operation, and each refusal, as its document says', async () => {
    const authorId = (await send('POST', '/authors', { name: 'Dorothy Sayers', email: 'd@example.com' })).body.id
    const book = { title: 'Gaudy Night', isbn: '1', publishedAt: '1935-11-04T00:00:00Z', tags: ['crime'], authorId }
    const url = `/books/${(await send('POST', '/books', book)).body.id}`
    const steps: [number, string, string, unknown?][] = [
      [200, 'GET', `${url}?include=author`],
      [200, 'GET', '/books?include=author&searchString=gaudy'],
      [200, 'GET', '/books?cursor=&pageSize=1'],
      [200, 'PUT', url, { ...book, copiesSold: '9007199254740993' }],
      [200, 'PATCH', url, { price: '12.5' }],
      [200, 'GET', `/authors/${authorId}?include=books`],
      [200, 'PUT', `/authors/${authorId}`, { name: 'D. L. Sayers' }],
      [200, 'PATCH', `/authors/${authorId}`, { dob: '1893-06-13' }],
      [400, 'GET', '/books?colour=red'],
      [400, 'PATCH', url, { title: null }],
      [409, 'POST', '/books', book],
      [204, 'DELETE', url],
      [204, 'DELETE', `/authors/${authorId}`],
      [404, 'GET', url],
      [409, 'POST', '/books', book],
    ]
    for (const [status, method, path, json] of steps) {
      expect((await send(method, path, json)).status, `${method} ${path}`).toBe(status)
    }
  })
})

it('keeps the bookshop in a SQLite file unless told otherwise', async () => {
  const cwd = temporaryFolder()
  const send = await checkedClient(await launch('examples/bookshop/main.ts', { cwd }).address())
  expect((await send('GET', '/books')).status).toBe(200)
  expect(existsSync(join(cwd, 'app.db'))).toBe(true)
})
