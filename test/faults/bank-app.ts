import { once } from 'node:events'
import { createApp, post } from 'athanor'
import { sql } from 'kysely'
import { models, routes, tick } from './bank.js'

const modes = process.argv.slice(2)

// Commits are shared only while they are quick. By a slow clock they are so on a loaded machine too.
if (modes.includes('sharing')) {
  const now = performance.now.bind(performance)
  performance.now = () => now() / 50
}

// SQLite keeps this for each connection, so only the app can set it.
const setRoom = post('/room/:pages', async ({ db, params }) => {
  await sql.raw(`pragma max_page_count = ${Number(params.pages)}`).execute(db.query)
})

const app = createApp({ models, routes: [...routes, setRoom], ...(modes.includes('ticking') && { jobs: [tick] }) })
// It can then load while the process before it still runs, and yet be the first to open the database after the crash.
if (modes.includes('on-cue')) await once(process.stdin, 'data')
await app.listen()
