import { controller, createApp, defineSession, get } from 'athanor'
import { expect, it } from 'vitest'
import { z } from 'zod'

it.each([
  ['createApp', () => createApp(undefined as never)],
  ['The option "idempotency"', () => createApp({ idempotency: true as never })],
  ['The option "csrf"', () => defineSession(z.object({}), { csrf: true as never })],
  ['defineSession', () => defineSession(z.object({}), 'redis' as never)],
  ['The controller at /a', () => controller('/a', [] as never, [])],
  ['GET /a', () => get('/a', null as never, () => 1)],
])('refuses options that are not an object: %s', (owner, declare) => {
  expect(declare).toThrow(`${owner} takes an object of options`)
})
