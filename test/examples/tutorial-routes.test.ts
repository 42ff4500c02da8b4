import { checkCrud, testClient } from 'athanor/testing'
import { describe, expect, it } from 'vitest'
import { Author, Book } from '../../examples/bookshop/models.js'
import { app } from '../../examples/tutorial/app.js'
import { authorController } from '../../examples/tutorial/authors.js'
import { syncAuthorController } from '../../examples/tutorial/authors-sync.js'

describe.each([
  { kind: 'async', routes: [authorController] },
  { kind: 'sync', routes: [syncAuthorController] },
])('the tutorial with $kind handlers', ({ routes }) => {
  it('serves authors', async () => {
    await using client = await testClient(app, { routes })
    expect(await checkCrud(client, Author, '/authors')).toEqual(['create', 'list', 'get', 'update', 'delete'])
  })

  it('sends an author with their books', async () => {
    await using client = await testClient(app, { routes })
    const author = await client.factory(Author).create()
    await client.factory(Book).createMany(3, { author })
    expect((await client.get(`/authors/${author.id}`)).json().books).toHaveLength(3)
  })
})
