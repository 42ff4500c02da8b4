import fc from 'fast-check'
import { type Schema, type Twins, unzip, ValidValues, valuesOf } from './valid-values.js'
import { asHeader, escaped, wildJson, wildText } from './wild.js'

interface Described {
  parameters?: { name: string; in: string; schema: Schema }[]
  requestBody?: { content: Record<string, { schema: Schema }> }
  responses: Record<string, { content?: Record<string, unknown> }>
}

export interface Document {
  paths: Record<string, Record<string, Described>>
  components: { schemas: Record<string, Schema> }
}

type Members = Record<string, unknown>

/** A request before it is encoded. */
interface Parts {
  path: Members
  query: Members
  body: unknown
}

export interface Request {
  url: string
  headers: Record<string, string>
  body: string | undefined
}

export interface Operation {
  method: string
  template: string
  /** Two valid requests that differ only in their values, and one that something is wrong with. */
  requests: fc.Arbitrary<readonly [tame: Request, odd: Request, spoilt: Request]>
}

const textOf = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value))
const pairsOf = (members: Members) =>
  Object.entries(members).flatMap(([name, value]) =>
    [value].flat().map((item) => `${escaped(name)}=${escaped(textOf(item) ?? '')}`),
  )

function encode(template: string, { path, query, body }: Parts): Request {
  // An empty segment, or one of dots, would make it the path of another route.
  const filled = template.replace(/\{(\w+)\}/g, (_, name) => escaped(textOf(path[name]) ?? '').replace(/^\.*$/, '-'))
  const headers = body === undefined ? {} : { 'content-type': 'application/json' }
  return { url: `${filled}?${pairsOf(query).join('&')}`, headers, body: JSON.stringify(body) }
}

/** The places of all that a value holds, at any depth. */
function placesIn(value: unknown): string[][] {
  if (typeof value !== 'object' || value === null) return [[]]
  return [[], ...Object.entries(value).flatMap(([key, member]) => placesIn(member).map((rest) => [key, ...rest]))]
}

function changedAt(value: unknown, [key, ...rest]: string[], change: (old: unknown) => unknown): unknown {
  if (key === undefined) return change(value)
  const changed = changedAt((value as Members)[key], rest, change)
  return Array.isArray(value) ? value.with(Number(key), changed) : { ...(value as Members), [key]: changed }
}

/** Most keep the old value in them, so that a secret is in the request that is refused. */
const changes = fc.oneof(
  wildJson.map((wild) => () => wild),
  wildJson.map((wild) => () => wild),
  wildText.map((wild) => (old: unknown) => (typeof old === 'object' ? wild : `${old}${wild}`)),
  fc.constantFrom<(old: unknown) => unknown>(
    () => undefined,
    (old) => [old, old],
    (old) => (Array.isArray(old) ? old.flatMap((item) => Array(1001).fill(item)) : { eq: old }),
  ),
)

const headerNames = fc.constantFrom(
  ...['content-type', 'content-encoding', 'accept', 'accept-encoding', 'authorization', 'cookie', 'origin', 'referer'],
  ...['if-match', 'if-none-match', 'idempotency-key', 'x-request-id', 'x-forwarded-for'],
)

type Spoiler = (parts: Parts, template: string) => Request

function spoilers(secrets: Members): fc.Arbitrary<Spoiler> {
  const inParts =
    (spoil: (parts: Parts) => Parts): Spoiler =>
    (parts, template) =>
      encode(template, spoil(parts))
  const inRequest =
    (spoil: (request: Request) => Partial<Request>): Spoiler =>
    (parts, template) => {
      const request = encode(template, parts)
      return { ...request, ...spoil(request) }
    }
  const oneValue = fc.tuple(fc.nat(), changes).map(([pick, change]) =>
    inParts((parts) => {
      const places = placesIn(parts).filter((place) => place.length > 1 || place[0] === 'body')
      return changedAt(parts, places[pick % places.length] ?? ['body'], change) as Parts
    }),
  )
  const extra = fc.oneof(
    fc.tuple(wildText, wildJson),
    ...Object.entries(secrets).map(([name, given]) =>
      valuesOf(given).chain((value) =>
        fc.constantFrom<[string, unknown]>([name, value], [`${name}[gte]`, value], ['orderBy', name]),
      ),
    ),
  )
  return fc.oneof(
    { weight: 8, arbitrary: oneValue },
    extra.map(([name, value]) => inParts((parts) => ({ ...parts, query: { ...parts.query, [name]: value } }))),
    extra.map(([name, value]) => inParts((parts) => ({ ...parts, body: { ...Object(parts.body), [name]: value } }))),
    fc
      .tuple(headerNames, wildText)
      .map(([name, text]) => inRequest(({ headers }) => ({ headers: { ...headers, [name]: asHeader(text) } }))),
    fc
      .nat()
      .map((end) =>
        inRequest(({ body, url }) => (body ? { body: body.slice(0, end % body.length) } : { url: `${url}%e9%` })),
      ),
  )
}

const laterPages = (min: number) => fc.tuple(fc.constant(min), fc.integer({ min, max: 1_000_000 }))

/** The first page has no OFFSET, and so is another shape: that of a request which leaves these out. */
const paging: Record<string, fc.Arbitrary<Twins>> = {
  currentPage: laterPages(2),
  offset: laterPages(1),
  cursor: fc.constant(['', '']),
}

/** Every operation of a document. A member that `secrets` names always has that value. */
export function operationsOf(document: Document, secrets: Members): Operation[] {
  const values = new ValidValues(document.components.schemas, secrets)
  const spoiler = spoilers(secrets)
  return Object.entries(document.paths).flatMap(([template, methods]) =>
    Object.entries(methods).map(([method, { parameters = [], requestBody }]) => {
      const within = (place: string) =>
        parameters
          .filter((parameter) => parameter.in === place)
          .map(({ name, schema }) => {
            const twins = paging[name] ?? values.of(schema)
            return twins.map((both) => [name, both] as const)
          })
      const query = within('query')
      // A list has a hundred filters, which would crowd out the few parameters that page, sort and include.
      const some =
        query.length > 0
          ? fc.array(fc.oneof(fc.oneof(...query.slice(0, 7)), fc.oneof(...query)), { maxLength: 4 })
          : fc.constant([])
      const body = requestBody?.content['application/json']
      const requests = fc
        .tuple(
          fc.tuple(...within('path')),
          some,
          body ? values.of(body.schema) : fc.constant([]),
          spoiler,
          fc.boolean(),
        )
        .map(([inPath, inQuery, bodies, spoil, spoilsOdd]) => {
          const [paths, queries] = [unzip(Object.fromEntries(inPath)), unzip(Object.fromEntries(inQuery))]
          const half = (at: 0 | 1): Parts => ({ path: paths[at], query: queries[at], body: bodies[at] })
          return [
            encode(template, half(0)),
            encode(template, half(1)),
            spoil(half(spoilsOdd ? 1 : 0), template),
          ] as const
        })
      return { method: method.toUpperCase(), template, requests }
    }),
  )
}
