import { authenticate, bindLog, get, log, post } from 'athanor'
import { describe, expect, it, vi } from 'vitest'
import { loggingApp } from '../http/listening.js'

async function logOf(
  route: ReturnType<typeof get>,
  url: string,
  headers: Record<string, string> = {},
  payload?: object,
) {
  const { app, lines, lineOf } = loggingApp({ routes: [route] })
  await app.fastify.inject({ method: route.method, url, headers, ...(payload && { payload }) })
  await vi.waitFor(() => expect(lineOf('/')).toBeDefined())
  return JSON.stringify(lines)
}

describe('the log', () => {
  it("masks the credentials that authentications' schemes name", async () => {
    const by = (place: string, name: string) =>
      authenticate({ name: place, securityScheme: { type: 'apiKey', in: place, name } }, () => 1).user
    const guards = [by('header', 'X-Shop-Auth'), by('query', 'k'), by('cookie', '__Host-sid')]
    const route = get('/', { guards }, () => Promise.reject(new Error('HUSH1 HUSH2 HUSH3 shown')))
    const text = await logOf(route, '/?k=HUSH1', { 'x-shop-auth': 'HUSH2', cookie: '__Host-sid=HUSH3' })
    expect(text).toContain('shown')
    expect(text).not.toContain('HUSH')
  })

  it.each([
    ['__Host-sid', '__Host-sid'],
    ['__Secure-sid', '__Secure-sid'],
    ['sid', '__Host-sid'],
    ['sid', '__host-sid'],
  ])('masks a cookie that is listed as %s and named %s', async (listed, name) => {
    const routes = [get('/', ({ reply }) => reply.cookie(name, 'HUSH2'))]
    const { app, lines, lineOf } = loggingApp({ routes, overrides: { LOG_OBFUSCATE_COOKIES: [listed] } })
    await app.fastify.inject({ url: '/', headers: { cookie: `${name}=HUSH1; theme=dark` } })
    await vi.waitFor(() => expect(lineOf('/')).toBeDefined())
    expect(JSON.stringify(lines)).toContain(`${name}=*****; theme=dark`)
    expect(JSON.stringify(lines)).not.toContain('HUSH')
  })

  it("masks a URL's password wherever it stands", async () => {
    const url = 'postgres://ada:HUSH/a@b@db.example/shop'
    const route = get('/', () => {
      bindLog({ url, parsed: new URL('redis://:HUSH@cache.example') })
      log.info(`Trying ${url}`)
      throw new Error(`Cannot reach ${url}`, { cause: new Error(url) })
    })
    const text = await logOf(route, '/')
    expect(text).toContain('postgres://ada:*****@db.example/shop')
    expect(text).not.toContain('HUSH')
  })

  it('leaves alone a URL with a port and an "@" in its path', async () => {
    const url = 'http://shop.example:3000/@ada?page=2'
    expect(
      await logOf(
        get('/', () => ({ url })),
        '/',
      ),
    ).toContain(url)
  })

  it('masks a csrf key, and a token in a URL that is answered', async () => {
    expect(
      await logOf(
        post('/', () => ({ csrf: 'HUSH' })),
        '/',
        {},
        { _csrf: 'HUSH' },
      ),
    ).not.toContain('HUSH')
    expect(
      await logOf(
        get('/', () => ({ link: '/reset?token=HUSH' })),
        '/',
      ),
    ).not.toContain('HUSH')
  })

  it.each(['/reset?token=HUSH', '%2Freset%3Fa%3D1%26token%3DHUSH', '%2Fin%3Fto%3D%252Fr%253Ftoken%253DHUSH'])(
    'masks a token nested in a query as %s',
    async (next) => {
      const text = await logOf(
        get('/', () => 1),
        `/?next=${next}`,
        { referer: `https://shop.example/in?page=2&next=${next}` },
      )
      expect(text).toContain('in?page=2&next=*****')
      expect(text).not.toContain('HUSH')
    },
  )
})
