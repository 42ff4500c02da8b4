import { createHmac, generateKeyPairSync } from 'node:crypto'
import { Validator } from '@seriousme/openapi-schema-validator'
import { authenticate, get, type JwtAuthOptions, jwtAuth, NotFoundError, post, provide, sessionAuth } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { callerId } from '../../src/http/auth/caller.js'
import { serve } from '../http/serve.js'
import { browser, secret, shop } from './browser.js'

const now = () => Math.floor(Date.now() / 1000)

/** A token made without the library that checks it. */
function tokenOf(claims: object, key = secret, alg = 'HS256') {
  const input = [
    { alg, typ: 'JWT' },
    { sub: 'ada', exp: now() + 60, ...claims },
  ]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.')
  return `${input}.${
    alg === 'none'
      ? ''
      : createHmac(`sha${alg.slice(2)}`, key)
          .update(input)
          .digest('base64url')
  }`
}

async function serveJwt(
  options: JwtAuthOptions<z.ZodType<Record<string, unknown>, Record<string, unknown>>> = {},
  JWT_SECRET = secret,
) {
  const auth = jwtAuth(options, ({ userId, claims }) => {
    if (userId === 'gone') throw new NotFoundError()
    if (userId === 'broken') throw new Error('The lookup failed.')
    return { id: userId, role: claims.role }
  })
  const client = await serve({
    env: { JWT_SECRET },
    routes: [
      get('/me', { use: { user: auth.user } }, ({ user }) => user),
      get('/maybe', { use: { user: auth.optionalUser } }, ({ user }) => user?.id ?? 'nobody'),
      post('/guarded', { guards: [auth.user], body: z.object({ n: z.int() }) }, () => 'in'),
      post('/used', { use: { user: auth.user }, body: z.object({ n: z.int() }) }, () => 'in'),
      post('/token', { use: { tokens: auth.tokens } }, ({ tokens }) => tokens.sign(7, { role: 'admin', sub: 'root' })),
    ],
  })
  const me = (token: string, scheme = 'Bearer') => client.get('/me', { authorization: `${scheme} ${token}` })
  return { ...client, me, signed: async (): Promise<string> => (await client.post('/token', {})).body }
}

describe('jwtAuth', () => {
  const app = serveJwt()

  it('gives the user of a token that it signed', async () => {
    const { me, signed } = await app
    expect((await me(await signed(), 'bearer')).body).toEqual({ id: '7', role: 'admin' })
  })

  it.each([
    ['another secret', tokenOf({}, 'x'.repeat(40))],
    ['another algorithm', tokenOf({}, secret, 'HS512')],
    ['no signature', tokenOf({}, secret, 'none')],
    ['no expiry', tokenOf({ exp: undefined })],
    ['an expiry that is no number', tokenOf({ exp: null })],
    ['a past expiry', tokenOf({ exp: now() - 5 })],
    ['a start in the future', tokenOf({ nbf: now() + 3600 })],
    ['no subject', tokenOf({ sub: undefined })],
    ['an audience that is not expected', tokenOf({ aud: 'billing' })],
    ['a user who is gone', tokenOf({ sub: 'gone' })],
    ['nonsense', 'a.b.c'],
  ])('answers 401 to a token with %s', async (_, token) => {
    expect(await (await app).me(token)).toMatchObject({ status: 401, headers: { 'www-authenticate': 'Bearer' } })
  })

  it('says that a token has expired', async () => {
    expect((await (await app).me(tokenOf({ exp: 1 }))).body.detail).toMatch(/expired/)
  })

  it('does not take a failed lookup for a missing user', async () => {
    expect((await (await app).me(tokenOf({ sub: 'broken' }))).status).toBe(500)
  })

  it('gives an optional user only for a valid token', async () => {
    const { get } = await app
    const answers = await Promise.all(
      ['', 'Bearer x', `Bearer ${tokenOf({})}`].map((authorization) => get('/maybe', { authorization })),
    )
    expect(answers.map(({ body }) => body)).toEqual(['nobody', 'nobody', 'ada'])
  })

  it.each(['/guarded', '/used'])('answers 401 before it validates the body of %s', async (url) => {
    expect((await (await app).post(url, { n: 'x' })).status).toBe(401)
  })

  it('reads another header scheme', async () => {
    const { me } = await serveJwt({ scheme: 'Token' })
    expect((await me(tokenOf({}), 'Token')).status).toBe(200)
    expect(await me(tokenOf({}))).toMatchObject({ status: 401, headers: { 'www-authenticate': 'Token' } })
  })

  it('demands its issuer, audience and claims', async () => {
    const { me, signed } = await serveJwt({ issuer: 'a', audience: 'b', claims: z.object({ role: z.string() }) })
    const good = { iss: 'a', aud: 'b', role: 'reader' }
    const faults = [{ iss: undefined }, { iss: 'x' }, { aud: undefined }, { aud: 'x' }, { role: 1 }]
    for (const fault of faults) expect((await me(tokenOf({ ...good, ...fault }))).status).toBe(401)
    for (const token of [tokenOf(good), await signed()]) expect((await me(token)).status).toBe(200)
  })

  it('verifies with an older secret, and signs with the newest', async () => {
    const { me, signed } = await serveJwt({}, `${'n'.repeat(32)},${secret}`)
    expect((await me(tokenOf({}))).status).toBe(200)
    expect((await (await app).me(await signed())).status).toBe(401)
  })

  it('takes a key pair', async () => {
    const pair = generateKeyPairSync('ec', { namedCurve: 'P-256' })
    const sign = String(pair.privateKey.export({ type: 'pkcs8', format: 'pem' }))
    const verify = String(pair.publicKey.export({ type: 'spki', format: 'pem' }))
    const { me, signed } = await serveJwt({
      algorithm: 'ES256',
      keys: provide({ scope: 'app' }, () => ({ sign, verify: [verify] })),
    })
    expect((await me(await signed())).status).toBe(200)
    expect((await me(tokenOf({}, verify))).status).toBe(401)
  })

  it('does not start without keys that suit the algorithm', async () => {
    await expect(serveJwt({}, '')).rejects.toThrow(/JWT_SECRET/)
    await expect(serveJwt({ algorithm: 'HS512' })).rejects.toThrow(/64 characters/)
    await expect(serveJwt({ algorithm: 'RS256' })).rejects.toThrow(/does not suit/)
  })

  it('signs with a temporary secret that no other app has, where it may and JWT_SECRET is not set', async () => {
    const [one, other] = [await serveJwt({ temporarySecret: true }, ''), await serveJwt({ temporarySecret: true }, '')]
    const token = await one.signed()
    expect([(await one.me(token)).status, (await other.me(token)).status]).toEqual([200, 401])
  })

  it('prefers JWT_SECRET to a temporary secret, and still refuses a short one', async () => {
    expect((await (await serveJwt({ temporarySecret: true })).me(tokenOf({}))).status).toBe(200)
    await expect(serveJwt({ temporarySecret: true }, 'short')).rejects.toThrow(/JWT_SECRET/)
  })

  it.each([
    { algorithm: 'none' },
    { temporarySecret: true, algorithm: 'RS256' },
    { ttl: Infinity },
    { scheme: 'Two words' },
    { secret },
  ])('refuses %j', (options) => {
    expect(() => jwtAuth(options as JwtAuthOptions, () => 1)).toThrow(Object.keys(options)[0])
  })
})

describe('several ways to sign in', () => {
  const { session, routes } = shop({ store: 'memory' })
  const byCookie = sessionAuth({ session }, ({ userId }) => ({ id: userId }))
  const byToken = jwtAuth({}, ({ userId }) => ({ id: userId }))
  const either = authenticate({ use: { a: byCookie.optionalUser, b: byToken.optionalUser } }, ({ a, b }) => a ?? b)
  const byKey = authenticate(
    { name: 'key', securityScheme: { type: 'apiKey', in: 'header', name: 'X-API-Key' } },
    ({ request }) => request.headers['x-api-key'] === 'open' && { id: 1 },
  )
  const app = serve({
    session,
    env: { JWT_SECRET: secret },
    routes: [
      ...routes,
      get('/either', { guards: [either.user] }, ({ request }) => callerId(request)),
      get('/maybe', { use: { user: byToken.optionalUser } }, () => 1),
      get('/key', { use: { user: byKey.user } }, ({ user }) => user),
    ],
  })

  it('know a user who is no row by the one that found them', async () => {
    const client = browser(await app)
    await client.post('/sign-in/ada')
    expect((await client.send('GET', '/either')).body).toMatch(/session.*:ada$/)
    expect((await (await app).get('/either', { authorization: `Bearer ${tokenOf({})}` })).body).toMatch(/jwt.*:ada$/)
  })

  it('are all offered in a 401', async () => {
    expect((await (await app).get('/either')).headers['www-authenticate']).toBe('Cookie cookie-name="session", Bearer')
  })

  it('take false for no user', async () => {
    expect((await (await app).get('/key', { 'x-api-key': 'shut' })).status).toBe(401)
    expect((await (await app).get('/key', { 'x-api-key': 'open' })).body).toEqual({ id: 1 })
  })

  it('appear in the OpenAPI document', async () => {
    const { body: document } = await (await app).get('/openapi.json')
    expect(await new Validator().validate(document)).toEqual({ valid: true })
    expect(document.components.securitySchemes).toEqual({
      session: { type: 'apiKey', in: 'cookie', name: 'session' },
      jwt: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' },
      key: { type: 'apiKey', in: 'header', name: 'X-API-Key' },
    })
    expect(document.paths['/either'].get).toMatchObject({
      security: [{ session: [] }, { jwt: [] }],
      responses: { 401: {} },
    })
    expect(document.paths['/maybe'].get.security).toEqual([{ jwt: [] }, {}])
    expect(document.paths['/plain'].get.security).toBeUndefined()
  })

  it('can be replaced by a fixed user', async () => {
    const providers = [byToken.optionalUser.replacedBy(provide(() => ({ id: 'grace' })))]
    const { get: read } = await serve({
      providers,
      routes: [get('/', { use: { user: byToken.user } }, ({ user }) => user)],
    })
    expect((await read('/')).body).toEqual({ id: 'grace' })
  })
})
