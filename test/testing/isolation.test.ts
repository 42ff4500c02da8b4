import { ConflictError, crud, get, job, post } from 'athanor'
import { checkCrud, createTestClient } from 'athanor/testing'
import { describe, expect, it } from 'vitest'
import { databases, rawQuery } from '../support/databases.js'
import { Author, Book, models } from './models.js'

const ada = { name: 'Ada', email: 'ada@example.com' }
const addAda = job('add', {}, ({ db }) => db.repository(Author).add(ada))
const routes = [
  crud(Author),
  crud(Book),
  post('/undone', async ({ db }) => {
    await db.repository(Author).add({ name: 'Gone', email: `${Math.random()}` })
    await new Promise((resolve) => setTimeout(resolve, 5))
    throw new ConflictError('No')
  }),
  get('/names', async ({ db }) => (await db.repository(Author).list()).map(({ name }) => name)),
]

describe.each(databases)('isolation on $name', ({ required, createUrl, kind }) => {
  required()
  let made: Promise<string> | undefined
  const server = () => (made ??= createUrl())

  describe.each(['database', 'schema', 'rollback'] as const)('by %s', (isolate) => {
    const open = async () => createTestClient({ models, routes, jobs: [addAda], database: await server(), isolate })

    it('commits and rolls back each request by itself, and keeps nothing', async () => {
      const client = await open()
      const sent = ['/undone', '/authors', '/undone'].map((path) => client.post(path, { json: ada }))
      expect((await Promise.all(sent)).map(({ status }) => status)).toEqual([409, 201, 409])
      expect((await client.post('/authors', { json: ada })).status).toBe(409)
      expect((await client.get('/names')).json()).toEqual(['Ada'])
      await client.close()

      await using next = await open()
      expect((await next.get('/names')).json()).toEqual([])
      await next.app.jobs.enqueue(addAda)
      expect(await next.jobs.drain()).toMatchObject([{ state: 'completed' }])
      expect(await checkCrud(next, Book, '/books')).toHaveLength(6)
    })

    if (kind !== 'sqlite' && isolate !== 'rollback') {
      it('drops what it made, even where start-up fails', async () => {
        let name = ''
        const onStart = ({ settings }: { settings: { DATABASE_URL: string } }) => {
          name = settings.DATABASE_URL.match(/athanor_test_\w{16}/)?.[0] ?? ''
          throw new Error('No ink')
        }
        await expect(createTestClient({ database: await server(), isolate, onStart })).rejects.toThrow('No ink')
        const listing =
          kind === 'mysql' ? 'show databases' : 'select datname from pg_database union select nspname from pg_namespace'
        expect(name).not.toBe('')
        expect(JSON.stringify(await rawQuery(await server(), listing))).not.toContain(name)
      })
    }
  })

  it('uses a database as it is where the test names it and asks for no isolation', async () => {
    const url = await createUrl()
    await using client = await createTestClient({ models, routes, database: url })
    await client.post('/authors', { json: ada })
    expect(await rawQuery(url, 'select name from author')).toEqual([{ name: 'Ada' }])
  })
})

it('refuses an unknown way to isolate', async () => {
  await expect(createTestClient({ isolate: 'table' as never })).rejects.toThrow('"database", "schema" or "rollback"')
})
