import { authenticate, connectSync, controller, createApp, defineSession, get, post, provide } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'

it.each([
  ['createApp', () => createApp(undefined as never)],
  ['The option "idempotency"', () => createApp({ idempotency: true as never })],
  ['The option "csrf"', () => defineSession(z.object({}), { csrf: true as never })],
  ['The database', () => connectSync('sqlite::memory:' as never)],
  ['defineSession', () => defineSession(z.object({}), 'redis' as never)],
  ['The controller at /a', () => controller('/a', [] as never, [])],
  ['GET /a', () => get('/a', null as never, () => 1)],
])('refuses options that are not an object: %s', (owner, declare) => {
  expect(declare).toThrow(`${owner} takes an object of options`)
})

const withRoute = (options: object) => createApp({ routes: [get('/a', options, () => 1)] })

it.each([
  ['"database" takes a URL as text', () => createApp({ database: new URL('postgres://127.0.0.1/shop') as never })],
  ['"database" takes a URL as text', () => createApp({ database: false as never })],
  ['"log" of createApp takes an object', () => createApp({ log: false as never })],
  ['"createAll" of createApp takes true or false', () => createApp({ createAll: 'false' as never })],
  ['"env" of createApp takes an object', () => createApp({ env: '.env' as never })],
  ['"providers" of createApp takes a list', () => createApp({ providers: {} as never })],
  ['"version" of openapi takes text', () => createApp({ openapi: { version: 2 as never } })],
  ['"servers" of openapi takes a list of objects', () => createApp({ openapi: { servers: ['/api'] as never } })],
  ['"checks" of health takes an object', () => createApp({ health: { checks: (() => true) as never } })],
  ['"tags" of GET /a takes a list of text', () => withRoute({ tags: 'Books' })],
  ['"errors" of GET /a takes a list of whole numbers', () => withRoute({ errors: 404 })],
  ['"hidden" of a layer around GET /a', () => createApp({ hidden: 'no' as never, routes: [get('/a', () => 1)] })],
  ['"use" of a provider takes an object', () => provide({ use: [] as never }, () => 1)],
  ['"securityScheme" of authenticate', () => authenticate({ securityScheme: 'basic' as never }, () => 1)],
])('refuses an option of the wrong form: %s', (message, declare) => {
  expect(declare).toThrow(
    expect.objectContaining({ code: 'invalid_option', message: expect.stringContaining(message) }),
  )
})

describe.each([null, false, '', { id: z.string() }])('where a schema belongs, refuses %#', (value) => {
  const parameters = ['params', 'query', 'headers', 'cookies']

  it.each([...parameters, 'body', 'response', 'events'])("as a route's %s", (name) => {
    const routes = [post('/a', { [name]: value }, () => 1)]
    expect(() => createApp({ routes })).toThrow(`"${name}" of POST /a takes a Zod schema`)
  })

  it.each(parameters)("as a provider's %s", (name) => {
    expect(() => provide({ [name]: value }, () => 1)).toThrow(`"${name}" of a provider takes a Zod schema`)
  })

  it('as that of errors', () => {
    const errorFormat = { render: () => ({}), schema: value as never }
    expect(() => createApp({ errorFormat })).toThrow('"schema" of errorFormat takes a Zod schema')
  })
})
