import { Validator } from '@seriousme/openapi-schema-validator'
import { type RequestOptions, testClient } from 'athanor/testing'
import { onTestFinished } from 'vitest'
import app from '../../examples/realworld/app.js'
import { tokens } from '../../examples/realworld/auth.js'
import { User } from '../../examples/realworld/models.js'
import { contractOf } from '../support/openapi-contract.js'

type Document = Parameters<typeof contractOf>[0]
type Check = Awaited<ReturnType<typeof contractOf>>

export const descriptionFile = process.env.TEST_REALWORLD_FILE

/** RealWorld's own description. It gives no body for a 401, and lists no 403 or 404, so these are held to its 422. */
export async function readDescription(file: string): Promise<Document> {
  const reader = new Validator()
  await reader.validate(file)
  const document: Document = JSON.parse(JSON.stringify(reader.resolveRefs()))
  for (const { responses } of Object.values(document.paths).flatMap((path) => Object.values(path))) {
    for (const status of [401, 403, 404]) responses[status] = structuredClone(responses[422] ?? {})
    delete responses[204]?.content
  }
  return document
}

// Hashing is slow by design, so the members share one password.
let password: string | User['password'] = 'never used'
let ownCheck: Promise<Check> | undefined
let realWorldCheck: Promise<Check> | undefined

/** Starts the example for one test. Every answer is held to the app's own document, and to RealWorld's where it is given. */
export async function openRealWorld(options: Parameters<typeof testClient>[1]) {
  const client = await testClient(app, { ...options, createAll: false, rethrow: true })
  onTestFinished(() => client.close())
  ownCheck ??= client.get('/openapi.json').then((response) => contractOf(response.json()))
  if (descriptionFile) realWorldCheck ??= readDescription(descriptionFile).then(contractOf)
  const [own, realWorld] = await Promise.all([ownCheck, realWorldCheck])

  /** Sends requests such as `GET /tags`, with a token or with none. */
  const withToken = (token?: string) => async (line: string, json?: RequestOptions['json']) => {
    const [method = '', path = ''] = line.split(' ')
    const headers = { authorization: token && `Token ${token}` }
    const response = await client.request(method, `/api${path}`, { json, headers })
    const { status, text } = response
    const answer = { status, text, type: response.headers.get('content-type') }
    own(method, `/api${path}`, answer)
    realWorld?.(method, path, answer)
    return { status, body: text ? response.json() : undefined, queries: response.queries.length }
  }

  async function member(username: string) {
    const email = `${username}@example.com`
    const user = await client.factory(User).create({ username, email, password, bio: '', image: '' })
    password = user.password
    return withToken(await client.run({ use: { tokens } }, ({ tokens }) => tokens.sign(user.id)))
  }

  return { client, withToken, member, guest: withToken(), ada: await member('ada'), bob: await member('bob') }
}
