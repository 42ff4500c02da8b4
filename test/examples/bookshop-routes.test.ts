import { dto } from 'athanor'
import { checkCrud, factory, testClient } from 'athanor/testing'
import { expect, it } from 'vitest'
import { app } from '../../examples/bookshop/app.js'
import { announce } from '../../examples/bookshop/jobs.js'
import { Author, Book } from '../../examples/bookshop/models.js'

it('serves authors and books', async () => {
  await using client = await testClient(app)
  expect(await checkCrud(client, Author, '/authors')).toHaveLength(6)
  expect(await checkCrud(client, Book, '/books')).toHaveLength(6)
})

it('announces a new book', async () => {
  await using client = await testClient(app)
  const author = await client.factory(Author).create({ name: 'Agatha Christie' })
  const json = factory(dto.write(Book)).build({ title: 'Curtain', authorId: author.id })
  const { id } = (await client.post('/books', { json })).json()

  expect(await client.jobs.list(announce)).toMatchObject([{ input: { bookId: id } }])
  await client.jobs.drain()
  expect(JSON.stringify(client.logs.at(-1))).toContain('New: Curtain, by Agatha Christie')
})

it('lists books with their authors, with no N+1', async () => {
  await using client = await testClient(app)
  await client.factory(Book).createMany(10)
  const response = await client.maxQueries(2, () => client.get('/books', { query: { include: 'author' } }))
  expect(response.json().items).toHaveLength(10)
})
