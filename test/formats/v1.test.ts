import { copyFileSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createTestClient } from 'athanor/testing'
import { describe, expect, it } from 'vitest'
import { readMigrations } from '../../src/migrations/folder.js'
import { missingSteps } from '../../src/migrations/generate.js'
import { stamp } from '../../src/migrations/stamp.js'
import { newFolder, schemaOf } from '../migrations/project.js'
import { athanor } from '../support/cli.js'
import { atEnd, databases, sqlite } from '../support/databases.js'
import { restore } from './restore.js'
import { appOptions, note } from './v1/app.js'
import { jobValues, repeated, samples, sessionSecret } from './v1/contents.js'
import { Book, Editor, Note, Person, Prize, Sample, Tag } from './v1/models.js'

const folder = new URL('v1/', import.meta.url)
const cookies: Record<string, string> = JSON.parse(readFileSync(new URL('cookies.json', folder), 'utf8'))

/** The migrations as JavaScript, so that no loader is added to the process that the tests share. */
const migrations = newFolder()
for (const file of readdirSync(new URL('migrations', folder))) {
  copyFileSync(new URL(`migrations/${file}`, folder), join(migrations, file.replace(/ts$/, 'js')))
}

async function start(database: string, overrides: object = { MIGRATIONS_APPLY: false }) {
  const client = await createTestClient({ ...appOptions(), database, migrations, overrides })
  atEnd(() => client.close())
  return client
}

describe.each(databases)('a database of the first release, on $name', (database) => {
  database.required()
  let opening: Promise<{ url: string; client: Awaited<ReturnType<typeof start>> }> | undefined
  const opened = () => (opening ??= restore(folder, database).then(async (url) => ({ url, client: await start(url) })))

  it('reads every value as it was written', async () => {
    const rows = await (await opened()).client.db.repository(Sample).list({ orderBy: { id: 'asc' } })
    expect(rows.map((row) => row.toDict({ exclude: ['password'] }))).toEqual(
      samples.map(({ password, ...values }, index) => ({ ...values, id: index + 1 })),
    )
    for (const [index, { password }] of samples.entries()) {
      const stored = rows[index]?.password
      expect(typeof password === 'string' ? await stored?.verify(password) : stored === null).toBe(true)
    }
  })

  it('finds rows by the values that it would store today', async () => {
    const rows = (await opened()).client.db.repository(Sample)
    for (const sample of samples) {
      const { short, long, uuid, choice, small, wide, float, flag, big, price, vast, day, instant, bytes } = sample
      const where = { short, long, uuid, choice, small, wide, float, flag, big, price, vast, day, instant, bytes }
      expect(await rows.count({ where })).toBe(1)
    }
  })

  it('reads classes, relations and what mixins keep', async () => {
    const { db } = (await opened()).client
    const people = await db.repository(Person).list({
      orderBy: { name: 'asc' },
      load: { books: { load: { tags: { orderBy: { label: 'asc' } } } } },
    })
    const tags = [{ label: 'old' }, { label: 'won', year: 1843 }]
    expect(people).toMatchObject([
      { name: 'Ada', desk: 7, books: [{ title: 'Première Note', slug: 'premiere-note', pages: 66, version: 2, tags }] },
      { name: 'Grace', books: [] },
    ])
    const rows = [...people, ...(people[0]?.books[0]?.tags ?? [])]
    expect(rows.map((row) => row.constructor)).toEqual([Editor, Person, Tag, Prize])
    const withdrawn = await db.repository(Book).getOne({ slug: 'withdrawn' }, { withDeleted: true })
    expect(withdrawn.deletedAt?.toISOString()).toMatch(/^2025-01-01T12:00/)
  })

  it('has had every migration, unedited, and has the tables that they make', async () => {
    const { db } = (await opened()).client
    expect(await stamp(db, { folder: migrations })).toEqual({ added: [], accepted: [], removed: [], differences: [] })
    expect(await missingSteps(db, await readMigrations(migrations, ['default']))).toEqual([])
  })

  it('honours a session and an idempotency key', async () => {
    const { client } = await opened()
    const signedIn = { cookies: { session: cookies[database.kind] as string } }
    expect((await client.get('/me', signedIn)).json()).toEqual({ id: 'ada', cart: ['tea'] })

    const { path, ...request } = repeated
    const response = await client.post(path, { ...request, ...signedIn })
    expect([response.status, response.json()]).toEqual([201, { id: 2, text: 'sent once' }])
    expect(Object.fromEntries(response.headers)).toMatchObject({ 'idempotent-replayed': 'true', 'x-shelf': 'top' })
  })

  it('reads jobs in every state, and runs those that are due', async () => {
    const { client, url } = await opened()
    const stored = await client.jobs.list(note)
    const states = ['completed', 'failed', 'running', 'cancelled', 'waiting', 'waiting']
    expect(stored.map(({ state }) => state)).toEqual(states)
    for (const { input } of stored) expect(input.values).toEqual(jobValues)
    expect(stored[1]).toMatchObject({ attempts: 1, error: { message: 'Out of ink', cause: { message: 'Dry' } } })
    expect(stored[4]).toMatchObject({ priority: 5 })
    const twin = await client.app.jobs.enqueue(note, { text: 'twin', values: jobValues }, { key: 'only one' })
    expect(twin).toEqual({ id: stored[5]?.id, duplicate: true })

    await start(url, { JOBS_WORKER: true, JOBS_LEASE: 900 })
    const notes = async () => (await client.db.repository(Note).list()).map(({ text }) => text).sort()
    await expect
      .poll(notes, { timeout: 30_000 })
      .toEqual(['completed', 'migrated', 'nightly', 'running', 'sent once', 'waiting'])
  })

  it('gives a new row the next key', async () => {
    const rows = (await opened()).client.db.repository(Sample)
    const { id } = await rows.add({})
    await rows.delete(id)
    expect(id).toBe(samples.length + 1)
  })
})

describe('the first release', () => {
  it('took checksums of the code in its TypeScript migrations that still hold', async () => {
    const env = { DATABASE_URL: await restore(folder, sqlite) }
    const { stdout, ...rest } = await athanor(['db', 'status', '--app', 'test/formats/v1/app.ts'], { env })
    expect(rest).toEqual({ code: 0, stderr: '' })
    expect(stdout).toMatch(/-start +default +applied .*\n.*-first-note +default +applied /)
  })

  it('sealed a session in a cookie that still opens', async () => {
    await using client = await createTestClient({
      ...appOptions('cookie'),
      overrides: { SESSION_SECRET: sessionSecret },
    })
    const response = await client.get('/me', { cookies: { session: cookies.sealed as string } })
    expect(response.json()).toEqual({ id: 'ada', cart: ['tea'] })
  })

  it("made tables of Athanor's own that, once opened, are as they are made today", async () => {
    async function ownTables(url: string) {
      const { db } = await start(url, { MIGRATIONS_APPLY: true })
      return (await schemaOf(db, 'default', { own: true })).toSorted((one, other) => one.name.localeCompare(other.name))
    }
    expect(await ownTables(await restore(folder, sqlite))).toEqual(await ownTables(await sqlite.createUrl()))
  })
})
