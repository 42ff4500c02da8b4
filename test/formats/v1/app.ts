import { createApp, defineSession, get, job, post, type SessionOptions, sessionAuth } from 'athanor'
import { z } from 'zod'
import { models, Note } from './models.js'

const input = z.object({
  text: z.string(),
  values: z.tuple([z.date(), z.bigint(), z.instanceof(Uint8Array), z.set(z.int()), z.map(z.string(), z.null())]),
})

export const note = job('note', { input, retries: 0 }, async ({ input, db }) => {
  await db.repository(Note).add({ text: input.text })
})

export const nightly = job('nightly', { cron: '0 3 * * *', timeZone: 'Europe/Lisbon' }, async ({ db }) => {
  await db.repository(Note).add({ text: 'nightly' })
})

/** The app, less its migrations. */
export function appOptions(store: SessionOptions['store'] = 'database') {
  const session = defineSession(z.object({ cart: z.array(z.string()).default([]) }), { store })
  const { user } = sessionAuth({ session }, ({ userId }) => ({ id: userId }))
  const routes = [
    post('/sign-in', { use: { session } }, ({ session }) => {
      session.signIn('ada')
      session.data.cart.push('tea')
      return {}
    }),
    get('/me', { use: { session, user } }, ({ session, user }) => ({ ...user, ...session.data })),
    post(
      '/notes',
      { guards: [user], idempotent: true, body: z.object({ text: z.string(), extra: z.json() }) },
      ({ body, db, reply }) => {
        reply.header('x-shelf', 'top')
        return db.repository(Note).add({ text: body.text })
      },
    ),
  ]
  return { models, routes, session, jobs: [note, nightly] }
}

export default createApp({ ...appOptions(), migrations: new URL('migrations', import.meta.url) })
