import { crud, type Database, field, SQLQuery } from 'athanor'
import { sql } from 'kysely'
import { beforeEach, describe, expect, it } from 'vitest'
import { databases } from '../support/databases.js'
import { auth, Brief, headersOf, Label, models, Project, scopes, seed, serveScoped, Task, Team } from './tenants.js'

class Budget extends SQLQuery(
  'Budget',
  { owner: field.string() },
  { query: (db) => db.selectFrom('project').select('owner') },
) {}
class OwnBudget extends SQLQuery(
  'OwnBudget',
  { owner: field.string() },
  { query: (db) => db.selectFrom('project').select('owner') },
) {}

describe.each(databases)('reads under row scopes on $name', ({ required, createUrl }) => {
  required()
  async function start() {
    const app = await serveScoped({
      // With one connection, every request meets the statements that the others prepared.
      database: { url: await createUrl(), poolSize: 1 },
      models: [...models, Budget, OwnBudget],
      scopes: [...scopes, auth.scope(OwnBudget, (user) => ({ owner: user.id }))],
      routes: [crud(Project, { include: ['labels'] }), crud(Team, { include: ['projects'] })],
    })
    return { ...app, ...(await seed(app.db)) }
  }
  let world: Awaited<ReturnType<typeof start>>
  beforeEach(async () => {
    world ??= await start()
  })
  const asMe = <T>(work: (db: Database) => T) => world.as(world.mine.user, work)

  it('holds in lists, totals, selections and aggregates', async () => {
    const seen = await asMe(async (db) => {
      const projects = db.repository(Project)
      return {
        list: await projects.list({ withDeleted: true, where: { or: [{ budget: 500 }, { budget: 10 }] } }),
        locked: await projects.list({ lock: true }),
        totals: [
          (await projects.listAndCount()).total,
          (await projects.listAndCount({ offset: 5 })).total,
          await projects.count(),
        ],
        exists: await projects.exists({ budget: 500 }),
        selected: await projects.select(['budget']),
        aggregate: await projects.aggregate({ max: ['budget'] }),
        tasks: await db.repository(Task).list(),
      }
    })
    expect(seen).toMatchObject({
      list: [{ budget: 10 }],
      locked: [{ budget: 10 }],
      totals: [1, 1, 1],
      exists: false,
      selected: [{ budget: 10 }],
      aggregate: { count: 1, max: { budget: 10 } },
      tasks: [{ title: 'a' }],
    })
  })

  it('answers 404 for a hidden row', async () => {
    expect(await asMe((db) => db.repository(Project).get(world.theirs.project.id))).toBe('HTTP 404')
    expect(await asMe((db) => db.repository(Task).getOne({ title: 'b' }))).toBe('HTTP 404')
  })

  it("holds in streams, and for a cursor of somebody else's", async () => {
    const options = { orderBy: { budget: 'asc' }, limit: 1 } as const
    const { nextCursor } = await world.db.repository(Project).page(options)
    const seen = await asMe(async (db) => {
      const budgets = []
      for await (const { budget } of db.repository(Project).stream({ batchSize: 1 })) budgets.push(budget)
      return { budgets, page: await db.repository(Project).page({ ...options, cursor: nextCursor ?? '' }) }
    })
    expect(seen).toEqual({ budgets: [10], page: { items: [], nextCursor: null } })
  })

  it.each([false, true])('holds in loads at every depth, with a lock or not: %s', async (lock) => {
    const { team, theirs } = world
    const seen = await asMe(async (db) => [
      await db
        .repository(Team)
        .get(team.id, { lock, load: { projects: { load: { labels: { load: { projects: true } } } } } }),
      await db.repository(Brief).get(theirs.brief.id, { lock, load: { project: true } }),
      await db.repository(Team).get(team.id, { lock, load: { projects: { count: true } } }),
      await db.repository(Project).list({ lock, load: { labels: { count: true } } }),
    ])
    expect(seen).toMatchObject([
      { projects: [{ budget: 10, labels: [{ text: 'a', projects: [{ budget: 10 }] }] }] },
      { project: null },
      { projects: 1 },
      [{ labels: 1 }],
    ])
  })

  it('holds in relation filters', async () => {
    const counts = await asMe(async (db) => [
      await db.repository(Team).count({ where: { projects: { some: { budget: 500 } } } }),
      await db.repository(Team).count({ where: { projects: { none: { budget: 500 } } } }),
      await db.repository(Team).count({ where: { projects: { every: { budget: 10 } } } }),
      await db.repository(Brief).count({ where: { project: { is: { budget: 500 } } } }),
      await db.repository(Project).count({ where: { labels: { some: { text: 'b' } } } }),
    ])
    expect(counts).toEqual([0, 1, 1, 0, 0])
  })

  it('sorts by a hidden row as by none', async () => {
    const orderBy = { project: { budget: { direction: 'desc', nulls: 'last' } } } as const
    expect(await asMe((db) => db.repository(Brief).list({ orderBy }))).toMatchObject([{ text: 'a' }, { text: 'b' }])
  })

  it('holds through crud', async () => {
    const { get, mine, theirs, team } = world
    const read = (url: string) => get(url, headersOf(mine.user))
    expect((await read('/projects?include=labels')).body).toMatchObject({
      total: 1,
      items: [{ labels: [{ text: 'a' }] }],
    })
    expect((await read('/projects?cursor=')).body.items).toHaveLength(1)
    expect((await read(`/projects?ids=${theirs.project.id}`)).body.total).toBe(0)
    expect((await read(`/projects/${theirs.project.id}`)).status).toBe(404)
    expect((await read(`/teams/${team.id}?include=projects`)).body.projects).toHaveLength(1)
  })

  it('keeps apart the requests that share a statement', async () => {
    const { mine, theirs, get, db } = world
    const users = Array.from({ length: 40 }, (_, at) => [mine.user, theirs.user, 'root', 'stranger'][at % 4] ?? '')
    const owners = await Promise.all(
      users.map(async (user) => {
        await db.repository(Project).listAndCount()
        const { body } = await get('/projects?orderBy=budget', headersOf(user))
        return body.items.map(({ owner }: Project) => owner)
      }),
    )
    expect(owners).toEqual(
      users.map((user) => (user === 'root' ? [mine.user, theirs.user] : user === 'stranger' ? [] : [user])),
    )
  })

  it('is lifted inside db.unscoped, and only there', async () => {
    const counts = await asMe((db) => {
      const count = () => db.repository(Project).count()
      return Promise.all([count(), db.unscoped(count), count()])
    })
    expect(counts).toEqual([1, 2, 1])
  })

  it('refuses hand-built SQL on a scoped table', async () => {
    const all = (db: Database) => db.queryFor(Project).selectFrom('project').selectAll().execute()
    expect(await asMe(all)).toBe('HTTP 500')
    expect(await asMe((db) => sql`select * from team, PROJECT`.execute(db.query))).toBe('HTTP 500')
    expect(world.logged()).toContain('unscoped_query')
    expect(await asMe((db) => db.unscoped(() => all(db)))).toHaveLength(2)
    expect(await asMe((db) => db.queryFor(Team).selectFrom('team').selectAll().execute())).toHaveLength(1)
  })

  it('refuses an SQLQuery over a scoped table, unless it has a scope', async () => {
    expect(await asMe((db) => db.repository(Budget).list())).toBe('HTTP 500')
    expect(await asMe((db) => db.repository(OwnBudget).list())).toHaveLength(1)
  })

  it('answers 401 to nobody, where a scoped model is reached', async () => {
    const { get, as } = world
    expect(await get('/projects')).toMatchObject({ status: 401, headers: { 'www-authenticate': 'Bearer' } })
    expect((await get('/teams?include=projects')).status).toBe(401)
    expect((await get('/teams')).status).toBe(200)
    expect(await as(undefined, (db) => db.repository(Label).count())).toBe(0)
  })
})
