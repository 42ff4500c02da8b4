// Serves the Chinook sample database: lerocha/chinook-database 1.4.5, by Luis Rocha, MIT.
import { resolve } from 'node:path'
import { createApp } from 'athanor'
import { loadChinook } from './load.js'
import { models } from './models.js'
import { routes } from './routes.js'

const [, , file] = process.argv
if (!file) {
  console.error('Give the data file: npm run example:chinook -- path/to/ChinookData.json')
  process.exit(2)
}

const app = createApp({
  models,
  routes,
  database: process.env.DATABASE_URL || 'sqlite::memory:',
  createAll: true,
})

await app.start()
try {
  // npm runs a script in the package's folder, and says in INIT_CWD where it was called from.
  const count = await loadChinook(app.db, resolve(process.env.INIT_CWD ?? '.', file))
  console.log(count > 0 ? `Loaded ${count} rows.` : 'The database has data already, so none was loaded.')
} catch (error) {
  console.error(`Could not load ${file}. ${error instanceof Error ? error.message : error}`)
  await app.close()
  process.exit(1)
}
await app.listen()
