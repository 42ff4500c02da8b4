import { randomUUID } from 'node:crypto'
import { crud, type Database } from 'athanor'
import { beforeEach, describe, expect, it } from 'vitest'
import { databases } from '../support/databases.js'
import { Brief, headersOf, Label, models, Project, scopes, seed, serveScoped, Task, Team } from './tenants.js'

type World = Awaited<ReturnType<typeof seed>>
type Write = [name: string, outcome: unknown, write: (db: Database, world: World) => unknown]

const [missing, forbidden, conflict] = ['HTTP 404', 'HTTP 403', 'HTTP 409']
const projects = (db: Database) => db.repository(Project)
const tasks = (db: Database) => db.repository(Task)
const owned = ({ mine }: World) => ({ name: randomUUID(), owner: mine.user })

// biome-ignore format: one case to a line
const refusals: Write[] = [
  ['update', missing, (db, { theirs }) => projects(db).update(theirs.project.id, { budget: 0 })],
  ['update to take a row', missing, (db, { mine, theirs }) => projects(db).update(theirs.project.id, { owner: mine.user })],
  ['update by a relation rule', missing, (db, { theirs }) => tasks(db).update(theirs.task.id, { title: 'x' })],
  ['updateMany', missing, (db, { mine, theirs }) => projects(db).updateMany([mine, theirs].map(({ project }) => ({ id: project.id, budget: 0 })))],
  ['updateWhere', 0, (db) => projects(db).updateWhere({ budget: 500 }, { budget: 0 })],
  ['updateWhere to take rows', 0, (db, { mine }) => projects(db).updateWhere({ budget: 500 }, { owner: mine.user })],
  ['delete', missing, (db, { theirs }) => projects(db).delete(theirs.project.id)],
  ['delete for good', missing, (db, { theirs }) => tasks(db).delete(theirs.task.id)],
  ['deleteMany', 0, (db, { theirs }) => tasks(db).deleteMany([theirs.task.id])],
  ['deleteWhere', 0, (db) => projects(db).deleteWhere({ budget: 500 }, { permanently: true })],
  ['restore', missing, (db, { theirs }) => projects(db).restore(theirs.project.id)],
  ['upsert by key', conflict, (db, world) => projects(db).upsert({ ...owned(world), id: world.theirs.project.id })],
  ['upsert by a unique', conflict, (db, world) => projects(db).upsertMany([{ ...owned(world), name: world.theirs.project.name }], { on: ['name'] })],
  ['getOrCreate', conflict, (db, world) => projects(db).getOrCreate({ ...owned(world), name: world.theirs.project.name }, { on: ['name'] })],
  ['add for another', forbidden, (db, { theirs }) => projects(db).add({ name: 'x', owner: theirs.user })],
  ['addMany for another', forbidden, (db, world) => projects(db).addMany([owned(world), { name: 'x', owner: world.theirs.user }])],
  ['upsert for another', forbidden, (db, { mine, theirs }) => projects(db).upsert({ name: mine.project.name, owner: theirs.user }, { on: ['name'] })],
  ['giving a row away', forbidden, (db, { mine, theirs }) => projects(db).update(mine.project.id, { owner: theirs.user })],
  ['giving rows away', forbidden, (db, { theirs }) => projects(db).updateWhere({ budget: 10 }, { owner: theirs.user })],
  ['a key to a hidden row', missing, (db, { theirs }) => tasks(db).add({ title: 'x', projectId: theirs.project.id })],
  ['a key to a missing row', missing, (db) => tasks(db).add({ title: 'x', projectId: randomUUID() })],
  ['a changed key', missing, (db, { mine, theirs }) => tasks(db).update(mine.task.id, { projectId: theirs.project.id })],
  ['a key of an unscoped model', missing, (db, { mine, theirs }) => db.repository(Brief).updateWhere({ id: mine.brief.id }, { projectId: theirs.project.id })],
  ['a key in an upsert', missing, (db, { theirs }) => db.repository(Brief).upsert({ id: randomUUID(), text: 'x', projectId: theirs.project.id })],
  ['a nested child for another', forbidden, (db, { theirs }) => db.repository(Team).add({ name: 'x', projects: [{ name: 'x', owner: theirs.user }] })],
  ['a nested parent for another', forbidden, (db, { theirs }) => db.repository(Brief).add({ text: 'x', project: { name: 'x', owner: theirs.user } })],
  ['a nested write under a hidden row', missing, (db, { theirs }) => projects(db).update(theirs.project.id, { tasks: { create: [{ title: 'x' }] } })],
  ['linking a hidden child', missing, (db, { mine, theirs }) => projects(db).update(mine.project.id, { tasks: { link: [theirs.task.id] } })],
  ['linking a hidden row', missing, (db, world) => projects(db).add({ ...owned(world), labels: { link: [world.theirs.labelId] } })],
]

describe.each(databases)('writes under row scopes on $name', ({ required, createUrl }) => {
  required()
  const start = async () =>
    serveScoped({
      database: await createUrl(),
      models,
      scopes,
      routes: [crud(Project, { bulk: true }), crud(Task), crud(Label)],
    })
  let app: Awaited<ReturnType<typeof start>>
  let world: World
  beforeEach(async () => {
    app ??= await start()
  })
  const everything = () => Promise.all(models.map((model) => app.db.repository(model).list()))
  const asMe = <T>(work: (db: Database) => T) => app.as(world.mine.user, work)

  describe('that are refused', () => {
    it.each(refusals)('change nothing, even where the error is caught: %s', async (_, outcome, write) => {
      world ??= await seed(app.db)
      const before = await everything()
      expect(await asMe((db) => write(db, world))).toBe(outcome)
      await asMe((db) => Promise.allSettled([write(db, world)]))
      expect(await everything()).toEqual(before)
    })
  })

  describe('that are allowed', () => {
    beforeEach(async () => {
      world = await seed(app.db)
    })

    it('get the values that the rule pins, through crud', async () => {
      const headers = headersOf(world.mine.user)
      const one = await app.post('/projects', { name: randomUUID(), owner: world.theirs.user }, headers)
      const many = await app.post('/projects/bulk', [{ name: randomUUID() }], headers)
      expect([one.status, many.status]).toEqual([201, 201])
      expect(await app.db.repository(Project).count({ where: { owner: world.mine.user } })).toBe(3)
    })

    it('reach only rows in scope, through crud', async () => {
      const statuses = []
      for (const { project, task } of [world.theirs, world.mine]) {
        const headers = headersOf(world.mine.user)
        statuses.push([
          (await app.post('/tasks', { title: 'x', projectId: project.id }, headers)).status,
          (await app.patch(`/tasks/${task.id}`, { title: 'y' }, headers)).status,
          (await app.put(`/projects/${project.id}`, { name: randomUUID() }, headers)).status,
          (await app.delete(`/projects/${project.id}`, headers)).status,
        ])
      }
      expect(statuses).toEqual([
        [404, 404, 404, 404],
        [201, 200, 200, 204],
      ])
    })

    it("touch only the user's rows in bulk", async () => {
      const counts = await asMe(async (db) => [
        await projects(db).updateWhere({}, { budget: 0 }, { all: true }),
        await tasks(db).updateWhere({}, { title: 'x' }, { all: true }),
        await tasks(db).deleteWhere({}, { all: true }),
      ])
      expect(counts).toEqual([1, 1, 1])
    })

    it('upsert, and nest', async () => {
      const row = await asMe(async (db) => {
        const { id } = await projects(db).upsert(
          { ...owned(world), name: world.mine.project.name, budget: 7 },
          { on: ['name'] },
        )
        await tasks(db).add({ title: 'x', project: owned(world) })
        return projects(db).update(id, { tasks: { create: [{ title: 'x' }] } }, { load: { tasks: { count: true } } })
      })
      expect(row).toMatchObject({ id: world.mine.project.id, budget: 7, tasks: 2 })
    })

    it('unlink only what the user sees', async () => {
      const { mine, theirs, team } = world
      await asMe(async (db) => {
        await projects(db).update(mine.project.id, { labels: { set: [] } })
        await projects(db).update(mine.project.id, { labels: { unlink: [theirs.labelId] } })
        await db.repository(Team).update(team.id, { projects: { set: [] } })
      })
      expect(await projects(app.db).get(mine.project.id, { load: { labels: true } })).toMatchObject({
        teamId: null,
        labels: [{ text: 'b' }],
      })
      expect(await projects(app.db).get(theirs.project.id)).toMatchObject({ teamId: team.id })
    })

    it('may keep a key that already leads to a hidden row', async () => {
      const { brief } = world.theirs
      expect(
        await asMe((db) => db.repository(Brief).update(brief.id, { text: 'x', projectId: brief.projectId })),
      ).toMatchObject({ text: 'x' })
    })

    it('need a user, even on rows that anyone may read', async () => {
      const { id } = await app.db.repository(Label).add({ text: 'public' })
      const answers = [
        app.get(`/labels/${id}`),
        app.patch(`/labels/${id}`, { text: 'x' }),
        app.delete(`/labels/${id}`),
        app.post('/labels', { text: 'x' }),
      ]
      expect((await Promise.all(answers)).map(({ status }) => status)).toEqual([200, 401, 401, 401])
    })
  })
})
