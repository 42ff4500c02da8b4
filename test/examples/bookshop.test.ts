import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { databases, temporaryFolder } from '../support/databases.js'
import { launch, send } from '../support/process.js'

describe.each(databases)('the bookshop on $name', ({ required, createUrl }) => {
  required()

  it('serves authors and their books', async () => {
    const address = await launch('examples/bookshop/main.ts', { env: { DATABASE_URL: await createUrl() } }).address()
    const author = await send('POST', `${address}/authors`, { name: 'Agatha Christie', dob: '1890-9-15', id: 'x' })
    expect(author).toMatchObject({
      status: 201,
      body: { id: expect.stringMatching(/^[\da-f-]{36}$/), dob: '1890-09-15' },
    })
    const book = await send('POST', `${address}/books`, { title: 'Curtain', price: 9.5, authorId: author.body.id })
    expect(book).toMatchObject({ status: 201, body: { price: '9.50', copiesSold: '0', tags: [] } })
    expect((await send('GET', `${address}/authors?include=books`)).body).toEqual({
      items: [{ ...author.body, books: [book.body] }],
      total: 1,
      limit: 10,
      offset: 0,
    })
  })
})

it('keeps the bookshop in a SQLite file unless told otherwise', async () => {
  const cwd = temporaryFolder()
  const address = await launch('examples/bookshop/main.ts', { cwd }).address()
  expect((await send('GET', `${address}/books`)).status).toBe(200)
  expect(existsSync(join(cwd, 'app.db'))).toBe(true)
})
