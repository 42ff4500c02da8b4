import { defineSession, del, ForbiddenError, get, post, type SessionOptions, sessionAuth } from 'athanor'
import { z } from 'zod'
import type { clientOf } from '../http/serve.js'

export const secret = 'a secret of thirty-two characters or more'

type Client = Pick<ReturnType<typeof clientOf>, 'send'>

/** Sends requests with the cookie that it was last given. */
export function browser(client: Client, cookie?: string) {
  const self = {
    cookie,
    async send(method: 'GET' | 'POST' | 'DELETE', url: string, headers: Record<string, string> = {}, payload?: object) {
      const sent = { ...(self.cookie && { cookie: self.cookie }), ...headers }
      const response = await client.send({ method, url, headers: sent, ...(payload && { payload }) })
      const [setCookie] = [response.headers['set-cookie'] ?? []].flat()
      if (setCookie) self.cookie = /Max-Age=0\b/.test(setCookie) ? undefined : setCookie.split(';')[0]
      return { ...response, setCookie }
    },
    post: (url: string, headers?: Record<string, string>) => self.send('POST', url, headers),
    state: async () => (await self.send('GET', '/state')).body,
  }
  return self
}

/** A session, and routes that do all that can be done to one. */
export function shop(options: SessionOptions) {
  const session = defineSession(
    z.object({ cart: z.array(z.string().max(5000)).default([]), seenAt: z.coerce.date().optional() }),
    options,
  )
  const auth = sessionAuth({ session }, ({ userId }) => ({ id: userId }))
  const use = { session }
  const routes = [
    get('/plain', () => 'ok'),
    get('/state', { use }, ({ session }) => ({ ...session.data, userId: session.userId })),
    get('/me', { use: { user: auth.user } }, ({ user }) => user),
    get('/token', { use }, ({ session }) => session.csrfToken()),
    post('/cart/:item', { use }, ({ session, params }) => void session.data.cart.push(params.item)),
    post('/sign-in/:id', { use }, ({ session, params }) => session.signIn(params.id)),
    post('/renew', { use }, ({ session }) => session.renew()),
    del('/session', { use }, ({ session }) => session.signOut()),
    post('/fail/:how', { use }, ({ session, params, reply }) => {
      session.data.cart.push('lost')
      if (params.how === 'sign-in') session.signIn('mallory')
      if (params.how === 'sign-out') session.signOut()
      if (params.how === 'status') return reply.status(409)
      throw new ForbiddenError()
    }),
  ]
  return { session, routes }
}
