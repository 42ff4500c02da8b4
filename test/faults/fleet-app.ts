import { createApp, crud, defineSession, del, get, post } from 'athanor'
import { z } from 'zod'
import { Folder, models, tick } from './bank.js'

const store = z.enum(['database', 'redis']).parse(process.argv[2])
const session = defineSession(z.object({ visits: z.int().default(0) }), { store })

await createApp({
  models,
  session,
  jobs: [tick],
  routes: [
    post('/session', { use: { session } }, ({ session }) => session.signIn('ada')),
    post('/visits', { use: { session } }, ({ session }) => ({ user: session.userId, visits: ++session.data.visits })),
    del('/session', { use: { session } }, ({ session }) => session.signOut()),
    get('/limited', { rateLimit: { max: 15, window: 600_000 } }, () => ({})),
    crud(Folder, { write: ['pages'], idempotent: true }),
  ],
}).listen()
