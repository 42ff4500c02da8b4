import type { TestClient, TestResponse } from 'athanor/testing'
import fc from 'fast-check'
import { expect } from 'vitest'
import { contractOf } from '../support/openapi-contract.js'
import { type Document, operationsOf, type Request } from './requests.js'
import { seeded } from './seeded.js'
import { canary } from './valid-values.js'

type Client = Pick<TestClient, 'get' | 'request' | 'logs'>

export interface Trial {
  /** Gives the tables their known rows, or gives them back. */
  fill(): Promise<unknown>
  /** What requests give each private or write-only field, by its name on the wire: a value, or an arbitrary. */
  secrets: Record<string, unknown>
  /** The texts by which those values would be recognized. */
  markers: string[]
  /** How many times an operation, such as `POST /users`, is tried. */
  runs(operation: string): number
}

/** Every field is on by default. This keeps bodies from being summed up. */
export const everythingLogged = { level: 'trace', maxBodyLength: 1_000_000 } as const

const contracts = new Map<string, ReturnType<typeof contractOf>>()

/** Any route may refuse a broken URL or header, which a document lists as `default`. */
function withRefusals(document: Document): Document {
  const copy = structuredClone(document)
  for (const { responses } of Object.values(copy.paths).flatMap((methods) => Object.values(methods))) {
    for (const status of [400, 414, 415, 422]) responses[status] ??= structuredClone(responses.default ?? {})
  }
  return copy
}

const statementsOf = ({ queries }: TestResponse) => [...new Set(queries.map(({ sql }) => sql))]

/** An include finds the rows of one parent by "=", and those of several by a list. */
const withoutParents = (sql: string, at: number) => (at > 0 ? sql.replace(/ where .*/s, '') : sql)

/**
 * What the tables hold may add a statement: a page with rows adds those of its includes, and one past the last adds a
 * count. It alters none but those of includes.
 */
function expectSameStatements(one: TestResponse, other: TestResponse, includes: boolean) {
  if (one.status >= 300 || other.status >= 300) return
  const [fewer = [], more] = [one, other]
    .map((response) => statementsOf(response).filter((sql) => !sql.startsWith('select count(*) from')))
    .map((statements) => (includes ? statements.map(withoutParents) : statements))
    .sort((a, b) => a.length - b.length)
  expect(more).toEqual(expect.arrayContaining(fewer))
}

/**
 * Sends valid, odd and spoilt requests to every operation in an app's document. None may get a 5xx or an answer that
 * the document lacks, change a statement, or bring a secret to a response or the log.
 * It gives the operations that never answered with success, and so were not tried in depth.
 */
export async function tryRoutes(client: Client, { fill, secrets, markers, runs }: Trial): Promise<string[]> {
  const { text } = await client.get('/openapi.json')
  const document: Document = JSON.parse(text)
  const contract = contracts.get(text) ?? contractOf(withRefusals(document))
  contracts.set(text, contract)
  const checkContract = await contract
  const shallow: string[] = []
  await fill()

  // Rows that other requests add may refer to the known ones, and keep them from being deleted.
  const operations = operationsOf(document, secrets).toSorted(
    (a, b) => Number(b.method === 'DELETE') - Number(a.method === 'DELETE'),
  )
  for (const { method, template, requests } of operations) {
    const name = `${method} ${template}`
    if (runs(name) === 0) continue
    let succeeded = false
    const send = async ({ url, headers, body }: Request) => {
      const logged = client.logs.length
      const response = await client.request(method, url, { headers, body, rethrow: true })
      const { status, text } = response
      expect(status).toBeLessThan(500)
      checkContract(method, template, { status, text, type: response.headers.get('content-type') })
      expect(statementsOf(response).join('\n')).not.toContain(canary)
      const lines = client.logs.slice(logged)
      expect(lines).not.toEqual([])
      const told = JSON.stringify([text, [...response.headers], lines])
      for (const marker of markers) expect(told).not.toContain(marker)
      succeeded ||= status < 300
      if (method === 'DELETE' && status < 300) await fill()
      return response
    }
    const property = fc.asyncProperty(requests, async ([tame, odd, spoilt]) => {
      expectSameStatements(await send(tame), await send(odd), tame.url.includes('include='))
      await send(spoilt)
    })
    await fc.assert(property, { ...seeded(runs(name)), endOnFailure: true }).catch((cause) => {
      throw new Error(`${name}: ${cause.message}`)
    })
    if (!succeeded) shallow.push(name)
    if (method === 'PUT' || method === 'PATCH') await fill()
  }
  return shallow
}
