import { authenticate, get } from 'athanor'
import { describe, expect, it } from 'vitest'
import { serve } from '../http/serve.js'
import { stores } from './redis.js'

const cache = { ttl: 600_000 }

describe.each(stores)('signed-in users, with state in $name', ({ required, settings }) => {
  required()

  it('have a rate limit each, whichever token they use', async () => {
    const auth = authenticate(
      ({ request }) => request.headers.authorization && { id: request.headers.authorization[0] },
    )
    const route = get('/', { use: { user: auth.optionalUser }, rateLimit: { max: 1, by: 'user' } }, () => 1)
    const api = await serve({ overrides: settings(), routes: [route] })
    const seen = []
    for (const authorization of ['a1', 'b1', 'a2', '', '']) {
      const { status, headers } = await api.get('/', { authorization })
      seen.push(`${status} ${headers['ratelimit-remaining']}`)
    }
    expect(seen).toEqual(['200 0', '200 0', '429 0', '200 0', '429 0'])
  })

  it('have a cache each even where their requests are alike, and none once signed out', async () => {
    let id: string | undefined
    const auth = authenticate(() => id && { id })
    const route = get('/', { use: { user: auth.user }, cache }, ({ user }) => user)
    const api = await serve({ overrides: settings(), routes: [route] })
    const seen = []
    for (id of ['ada', 'bob', 'ada', undefined]) {
      const { body, headers } = await api.get('/')
      seen.push([body.id ?? body.status, headers['x-cache']])
    }
    expect(seen).toEqual([
      ['ada', 'miss'],
      ['bob', 'miss'],
      ['ada', 'hit'],
      [401, undefined],
    ])
  })
})
