import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { temporaryFolder } from '../support/databases.js'
import { root } from '../support/process.js'

/** A folder with some files, from which the checkout's packages can be imported. */
export function project(files: Record<string, string>) {
  const folder = temporaryFolder()
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'))
  for (const [path, text] of Object.entries({ 'package.json': '{ "type": "module" }', ...files })) {
    mkdirSync(dirname(join(folder, path)), { recursive: true })
    writeFileSync(join(folder, path), text)
  }
  return folder
}

export const shop = (greeting = 'hello') => `
import { controller, createApp, crud, field, get, IdentityBase, job, post, provide } from 'athanor'
import { z } from 'zod'

class Item extends IdentityBase('Item', { name: field.string() }) {}
const signedIn = () => {}
const admin = provide({ name: 'admin' }, () => true)
const flaky = job('flaky', { input: z.object({ password: z.string() }), retries: 0 }, ({ attempt }) => {
  if (attempt === 1) throw new Error('Not \\u001b[31myet')
})

export default createApp({
  models: [Item],
  createAll: true,
  jobs: [flaky],
  routes: [
    controller('/admin', { guards: [signedIn] }, [crud(Item, { guards: [admin] })]),
    get('/', () => ({ greeting: '${greeting}', pid: process.pid })),
    post('/flaky', ({ jobs }) => jobs.enqueue(flaky, { password: 'hunter2' })),
  ],
})
`
