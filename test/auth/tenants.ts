import { randomUUID } from 'node:crypto'
import {
  type AnyModel,
  type AppOptions,
  authenticate,
  belongsTo,
  type Database,
  field,
  hasMany,
  hasOne,
  manyToMany,
  post,
  softDelete,
  UUIDAuditBase,
  UUIDBase,
} from 'athanor'
import { serve } from '../http/serve.js'

export class Team extends UUIDBase('Team', { name: field.string(), projects: () => hasMany(Project) }) {}

export class Project extends UUIDAuditBase.with(softDelete)('Project', {
  name: field.string().unique(),
  budget: field.int().default(1),
  owner: field.string().readOnly(),
  teamId: field.uuid().nullable(),
  team: () => belongsTo(Team),
  tasks: () => hasMany(Task),
  labels: () => manyToMany(Label),
  brief: () => hasOne(Brief),
}) {}

/** It is in scope by way of its project. */
export class Task extends UUIDBase('Task', {
  title: field.string(),
  projectId: field.uuid(),
  project: () => belongsTo(Project, { onDelete: 'cascade' }),
}) {}

/** It has no scope of its own. */
export class Brief extends UUIDBase('Brief', {
  text: field.string(),
  projectId: field.uuid().nullable(),
  project: () => belongsTo(Project),
}) {}

export class Label extends UUIDBase('Label', {
  text: field.string(),
  owner: field.string().nullable(),
  projects: () => manyToMany(Project),
}) {}

export const auth = authenticate(({ request }) => {
  const id = request.headers['x-user']
  return typeof id === 'string' ? { id } : undefined
})

export const models = [Team, Project, Task, Brief, Label] as const

export const scopes = [
  auth.scope(Project, (user) => (user.id === 'root' ? {} : { owner: user.id })),
  auth.scope(Task, (user) => ({ project: { is: { owner: user.id } } })),
  auth.scope(Label, (user) => ({ or: [{ owner: user.id }, { owner: null }] }), { anonymous: { owner: null } }),
]

export const headersOf = (user: string | undefined): Record<string, string> => (user ? { 'x-user': user } : {})

/** Starts an app. Its `as` runs some work in a handler, for a user, and gives the result or else the status. */
export async function serveScoped<const Models extends readonly AnyModel[]>(options: AppOptions<Models>) {
  const waiting = new Map<string, (db: Database) => Promise<void>>()
  const run = post('/run/:id', ({ params, db }) => waiting.get(params.id)?.(db))
  const client = await serve({ ...options, routes: [run, ...(options.routes ?? [])] })
  async function as<T>(user: string | undefined, work: (db: Database) => T) {
    const id = randomUUID()
    let result: Awaited<T> | undefined
    waiting.set(id, async (db) => {
      result = await work(db)
    })
    const { status } = await client.post(`/run/${id}`, {}, headersOf(user))
    return status < 400 ? result : `HTTP ${status}`
  }
  return { ...client, as }
}

/** Two new users in one team. Each has a project with a task, a brief and a label, and both labels are on both. */
export async function seed(db: Database) {
  const team = await db.repository(Team).add({ name: 'team' })
  const labels = await db.repository(Label).addMany(['a', 'b'].map((text) => ({ text, owner: `${text}-${team.id}` })))
  async function side(letter: string, budget: number) {
    const user = `${letter}-${team.id}`
    const project = await db.repository(Project).add({
      name: user,
      owner: user,
      budget,
      teamId: team.id,
      labels: { link: labels.map(({ id }) => id) },
    })
    const task = await db.repository(Task).add({ title: letter, projectId: project.id })
    const brief = await db.repository(Brief).add({ text: letter, projectId: project.id })
    return { user, project, task, brief, labelId: labels.find(({ owner }) => owner === user)?.id ?? '' }
  }
  return { team, mine: await side('a', 10), theirs: await side('b', 500) }
}
