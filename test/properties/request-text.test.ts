import { defineSession, get, jwtAuth, post } from 'athanor'
import { createTestClient } from 'athanor/testing'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { atEnd } from '../support/databases.js'
import { seeded } from './seeded.js'
import { asHeader, damaged, escaped, storableText } from './wild.js'

const Values = z.object({
  text: z.string(),
  number: z.number(),
  big: z.bigint(),
  flag: z.boolean(),
  at: z.date(),
  numbers: z.array(z.int()),
  texts: z.array(z.string()),
})
const session = defineSession(z.object({ note: z.string().optional() }), { store: 'cookie' })
const { user, tokens } = jwtAuth({}, ({ userId }) => ({ userId }))

const client = await createTestClient({
  session,
  rethrow: true,
  routes: [
    get('/query', { query: Values }, ({ query }) => query),
    post('/form', { body: Values, accepts: ['form', 'multipart'] }, ({ body }) => body),
    get('/user', { use: { user } }, ({ user }) => user),
    get('/note', { use: { session } }, ({ session }) => session.data),
  ],
})
atEnd(() => client.close())

const values = fc.record(
  {
    text: storableText,
    number: fc.double({ noNaN: true, noDefaultInfinity: true }).map((number) => number + 0),
    big: fc.bigInt().map(String),
    flag: fc.boolean(),
    at: fc
      .date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true })
      .map((date) => date.toISOString()),
    numbers: fc.array(fc.maxSafeInteger(), { minLength: 1, maxLength: 3 }),
    texts: fc.array(storableText, { minLength: 2, maxLength: 3 }),
  },
  { noNullPrototype: true },
)

const entriesOf = (given: object) =>
  Object.entries(given).flatMap(([name, value]) => [value].flat().map((item) => [name, String(item)] as const))
const urlEncoded = (given: object) =>
  entriesOf(given)
    .map(([name, text]) => `${name}=${escaped(text)}`)
    .join('&')
const multipart = (given: object) =>
  `${entriesOf(given)
    .map(([name, text]) => `--edge\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${text}\r\n`)
    .join('')}--edge--\r\n`
const postAs = (type: string) => (body: string) => client.post('/form', { body, headers: { 'content-type': type } })

const carriers = [
  { name: 'a query', write: urlEncoded, send: (text: string) => client.get(`/query?${text.toWellFormed()}`) },
  { name: 'a URL-encoded form', write: urlEncoded, send: postAs('application/x-www-form-urlencoded') },
  { name: 'a multipart form', write: multipart, send: postAs('multipart/form-data; boundary=edge') },
]

it.each(carriers)('reads any values from $name as they were written', async ({ write, send }) => {
  const property = fc.asyncProperty(values, async (given) => {
    expect((await send(write(given))).json()).toEqual(given)
  })
  await fc.assert(property, seeded(50))
})

it.each(carriers)('reads or refuses $name that is damaged', async ({ write, send }) => {
  const property = fc.asyncProperty(damaged(values.map(write)), async (text) => {
    expect([200, 201, 400, 413]).toContain((await send(text)).status)
  })
  await fc.assert(property, seeded(100))
})

it('finds no other user in a damaged token', async () => {
  const token = await client.run({ use: { tokens } }, ({ tokens }) => tokens.sign('ada'))
  const property = fc.asyncProperty(damaged(fc.constant(`Bearer ${token}`)), async (text) => {
    const response = await client.get('/user', { headers: { authorization: asHeader(text) } })
    if (response.status !== 401) expect(response.json()).toEqual({ userId: 'ada' })
  })
  await fc.assert(property, seeded(100))
})

it('finds no other session in a damaged cookie', async () => {
  await client.setSession({ note: 'mine' })
  const cookie = `session=${client.cookies.get('session')}`
  expect((await client.get('/note')).json()).toEqual({ note: 'mine' })
  const property = fc.asyncProperty(damaged(fc.constant(cookie)), async (text) => {
    client.cookies.clear()
    const response = await client.get('/note', { headers: { cookie: asHeader(text) } })
    expect([{}, { note: 'mine' }]).toContainEqual(response.json())
  })
  await fc.assert(property, seeded(100))
})
