import type { AnyModel } from 'athanor'
import { createTestClient, factory, type TestClient, testClient } from 'athanor/testing'
import { describe, expect, it } from 'vitest'
import { app as bookshop } from '../../examples/bookshop/app.js'
import { Author, Book } from '../../examples/bookshop/models.js'
import * as chinook from '../../examples/chinook/models.js'
import { routes as chinookRoutes } from '../../examples/chinook/routes.js'
import realworld from '../../examples/realworld/app.js'
import { tokens } from '../../examples/realworld/auth.js'
import { Article, Comment, Tag, User } from '../../examples/realworld/models.js'
import { app as tutorial } from '../../examples/tutorial/app.js'
import { syncAuthorController } from '../../examples/tutorial/authors-sync.js'
import { databases } from '../support/databases.js'
import { everythingLogged, type Trial, tryRoutes } from './try-routes.js'
import { known } from './valid-values.js'

const marker = 'Marker-of-a-secret'

function shopTrial({ db }: TestClient<typeof Author | typeof Book>): Trial {
  const secrets = { email: marker, internalNote: marker }
  const rows = known.uuids.map((id, at) => ({ id, word: known.words[at] ?? '' }))
  return {
    secrets,
    markers: [marker],
    runs: () => 6,
    async fill() {
      await db.repository(Author).upsertMany(rows.map(({ id, word }) => ({ id, name: word, ...secrets })))
      await db.repository(Book).upsertMany(rows.map(({ id, word }) => ({ id, title: word, authorId: id })))
    },
  }
}

const log = everythingLogged

// These hold no kind of query that the other trials do not send to every database.
describe('any request', () => {
  it.each(['async', 'sync'])('is safe with the %s tutorial', async (handlers) => {
    const routes = handlers === 'sync' ? { routes: [syncAuthorController] } : {}
    await using client = await testClient(tutorial, { log, ...routes })
    expect(await tryRoutes(client, shopTrial(client))).toEqual([])
  })

  it('is safe with the bookshop', async () => {
    await using client = await testClient(bookshop, { log })
    expect(await tryRoutes(client, shopTrial(client))).toEqual([])
  })

  it('is safe with Chinook', async () => {
    await using client = await createTestClient({ log, models: chinook.models, routes: chinookRoutes })
    // Every reference is to the first row, so the others can be deleted.
    const references = { artistId: 1, albumId: 1, mediaTypeId: 1, customerId: 1, invoiceId: 1, trackId: 1 }
    const rowsOf = (model: AnyModel) =>
      known.ints.map((id) => {
        if (model === chinook.PlaylistTrack) return { playlistId: 1, trackId: id }
        const made = Object.entries(factory(model, { seed: id }).build())
        return {
          ...Object.fromEntries(made.map(([name, value]) => [name, Reflect.get(references, name) ?? value])),
          id,
        }
      })
    const tables = chinook.models.map((model: AnyModel) => ({ model, rows: rowsOf(model) }))
    const fill = async () => {
      for (const { model, rows } of tables) await client.db.repository(model).upsertMany(rows)
    }
    expect(await tryRoutes(client, { fill, secrets: {}, markers: [], runs: () => 2 })).toEqual([])
  })
})

describe.each(databases)('any request on $name', ({ required, createUrl, kind }) => {
  required()

  it('is safe with RealWorld', async () => {
    await using client = await testClient(realworld, { database: await createUrl(), log })
    const { db } = client
    const [authorId = ''] = known.uuids
    const { password } = await client.factory(User).create({ password: marker })
    const rows = known.words.map((word, at) => ({ word, id: at + 1, userId: known.uuids[at] ?? '' }))
    const fill = async () => {
      const users = rows.map(({ word, userId }) => ({
        id: userId,
        username: word,
        email: `${word}@example.com`,
        password,
      }))
      await db.repository(User).upsertMany(users)
      const text = { title: 'T', description: 'D', body: 'B', authorId }
      await db.repository(Article).upsertMany(rows.map(({ word, id }) => ({ id, slug: word, ...text })))
      await db.repository(Tag).upsertMany(rows.map(({ word, id }) => ({ articleId: id, name: word })))
      await db.repository(Comment).upsertMany(rows.map(({ id }) => ({ id, articleId: id, authorId, body: 'B' })))
    }
    client.headers.authorization = `Token ${await client.run({ use: { tokens } }, ({ tokens }) => tokens.sign(authorId))}`
    // These hash a password, which is slow by design and the same on every database.
    const hashing = kind === 'sqlite' ? 1 : 0
    const runs = (operation: string) => (/^(?:POST|PUT) \/api\/user/.test(operation) ? hashing : 5)
    const markers = [marker, password.hash.slice(-20), authorId]
    expect(await tryRoutes(client, { fill, secrets: { password: marker }, markers, runs })).toEqual([])
  })
})
