import { once } from 'node:events'
import { createApp, post } from 'athanor'
import { sql } from 'kysely'
import { models, routes, tick } from './bank.js'

const [mode] = process.argv.slice(2)

// SQLite keeps this for each connection, so only the app can set it.
const setRoom = post('/room/:pages', async ({ db, params }) => {
  await sql.raw(`pragma max_page_count = ${Number(params.pages)}`).execute(db.query)
})

const app = createApp({ models, routes: [...routes, setRoom], ...(mode === 'ticking' && { jobs: [tick] }) })
// It can then load while the process before it still runs, and yet be the first to open the database after the crash.
if (mode === 'on-cue') await once(process.stdin, 'data')
await app.listen()
