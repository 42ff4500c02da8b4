import { UUIDAuditBase } from '../model/bases.js'
import { field } from '../model/fields.js'
import type { AnyModel } from '../model/shape.js'

/** The models of `src/models.ts` below, which cannot be imported until its project is installed. A test holds the two equal. */
export const projectModels: readonly AnyModel[] = [
  UUIDAuditBase('Task', { title: field.string({ max: 200 }), done: field.boolean().default(false) }),
]

const models = `import { field, UUIDAuditBase } from 'athanor'

export class Task extends UUIDAuditBase('Task', {
  title: field.string({ max: 200 }),
  done: field.boolean().default(false),
}) {}
`

const jobs = `import { job, log } from 'athanor'
import { z } from 'zod'
import { Task } from './models.js'

export const remind = job('remind', { input: z.object({ taskId: z.uuid() }) }, async ({ input, db }) => {
  const task = await db.repository(Task).getOneOrNull({ id: input.taskId, done: false })
  if (task) log.info('A task is still open', { title: task.title })
  return { reminded: task !== null }
})
`

const app = `import { createApp, crud, post } from 'athanor'
import { z } from 'zod'
import { remind } from './jobs.js'
import { Task } from './models.js'

const remindLater = post(
  '/tasks/:id/reminders',
  { params: z.object({ id: z.uuid() }), body: z.object({ minutes: z.int().min(0).max(525_600) }) },
  async ({ params, body, db, jobs }) => {
    const task = await db.repository(Task).get(params.id)
    return jobs.enqueue(remind, { taskId: task.id }, { delay: body.minutes * 60_000 })
  },
)

export default createApp({
  models: [Task],
  routes: [crud(Task), remindLater],
  jobs: [remind],
  // Without apply, the app refuses to start until you have run: athanor db migrate
  migrations: { folder: new URL('../migrations', import.meta.url), apply: true },
})
`

const test = `import assert from 'node:assert/strict'
import { test } from 'node:test'
import { checkCrud, testClient } from 'athanor/testing'
import app from '../src/app.js'
import { Task } from '../src/models.js'

test('serves tasks', async () => {
  await using client = await testClient(app)
  await checkCrud(client, Task, '/tasks')
})

test('reminds of a task that is still open', async () => {
  await using client = await testClient(app)
  const task = await client.db.repository(Task).add({ title: 'Write a test' })

  const response = await client.post(\`/tasks/\${task.id}/reminders\`, { json: { minutes: 30 } })
  assert.equal(response.status, 201)

  await client.jobs.drain()
  assert.ok(client.logs.some((line) => line.title === 'Write a test'))
})
`

const tsconfig = `{
  "compilerOptions": {
    "target": "es2023",
    "lib": ["es2023", "esnext.disposable"],
    "module": "nodenext",
    "types": ["node"],
    "strict": true,
    "skipLibCheck": true,
    "noEmit": true
  }
}
`

const readme = `# An Athanor app

| Command | Does |
|---|---|
| \`npm start\` | Migrates the database and serves the app. Its API is described at \`/docs\` |
| \`npm run dev\` | The same, and starts again when a file changes |
| \`npm test\` | Runs the tests, each on a database of its own in memory |
| \`npm run check\` | Checks the types, and that the migrations match the models |

After changing a model, run \`npx athanor db generate NAME\`, and read the migration that it writes. It is applied at the
next start.

The data is in the SQLite file \`app.db\`. For PostgreSQL or MySQL, install \`pg\` or \`mysql2\` and set \`DATABASE_URL\`,
in the environment or in \`.env\`.
`

/** The files of a new project, besides its manifest and its first migration. */
export const projectFiles: Readonly<Record<string, string>> = {
  'src/models.ts': models,
  'src/jobs.ts': jobs,
  'src/app.ts': app,
  'test/tasks.test.ts': test,
  'tsconfig.json': tsconfig,
  'README.md': readme,
  '.gitignore': 'node_modules/\n.env\napp.db*\n',
}
