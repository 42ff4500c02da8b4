import { hash } from 'node:crypto'
import type { FastifyRequest } from 'fastify'
import type { z } from 'zod'
import { serializerFor } from '../dto/serializer.js'
import { HttpError, ValidationError } from '../errors/index.js'
import type { Reply } from '../http/reply.js'
import type { RouteDocument } from '../http/route-feature.js'
import type { ModelInfo } from '../model/model-info.js'
import { stale } from '../repository/keys.js'
import type { Values } from './row-key.js'

type Condition = '*' | { readonly weak: boolean; readonly opaque: string }[]

const listedTag = /[ \t,]*(?:(W\/)?"([\x21\x23-\x7e\x80-\xff]*)"[ \t]*(?:,|$)|$)/gy
const versionInTag = /^([1-9]\d{0,14})(?:-[0-9a-f]{16})?$/

function conditionIn(request: FastifyRequest, name: 'if-match' | 'if-none-match'): Condition | undefined {
  const text = request.headers[name]
  if (text === undefined || text === '*') return text
  const matches = [...text.matchAll(listedTag)]
  if (matches.reduce((length, [match]) => length + match.length, 0) < text.length) {
    const message = 'Expected *, or tags in double quotes as ETag gives them'
    throw new ValidationError([{ in: 'header', path: name, message }])
  }
  return matches.flatMap(([, weak, opaque]) => (opaque === undefined ? [] : [{ weak: weak !== undefined, opaque }]))
}

function versionsIn(tags: Exclude<Condition, '*'>): number[] {
  return tags.flatMap(({ opaque }) => versionInTag.exec(opaque)?.[1] ?? []).map(Number)
}

function versionIn(body: unknown, key: string | undefined): number | undefined {
  const sent = key === undefined ? undefined : (body as Values | undefined)?.[key]
  if (key === undefined || sent === undefined || sent === null) return undefined
  if (Number.isSafeInteger(sent) && Number(sent) >= 0) return Number(sent)
  throw new ValidationError([{ in: 'body', path: key, message: 'Expected the version that was read' }])
}

/** A request's `If-Match` and `If-None-Match`, after RFC 9110. They are judged once the row is known to exist. */
export class Preconditions {
  /** The versions that `If-Match` allows; none where any will do. A weak tag never matches there. */
  readonly #versions: readonly number[] | undefined
  readonly #byBody: boolean
  readonly #noneMatch: Condition | undefined

  constructor(
    private readonly model: ModelInfo,
    request: FastifyRequest,
    /** The key under which a body may send back the version that it read. `If-Match` takes its place. */
    versionKey?: string,
  ) {
    const match = conditionIn(request, 'if-match')
    const sent = match === undefined ? versionIn(request.body, versionKey) : undefined
    this.#byBody = sent !== undefined
    if (sent !== undefined) this.#versions = [sent]
    else if (match && match !== '*') {
      this.#versions = model.roles.version ? versionsIn(match.filter(({ weak }) => !weak)) : []
    }
    this.#noneMatch = conditionIn(request, 'if-none-match')
  }

  get given(): boolean {
    return this.#versions !== undefined || this.#noneMatch !== undefined
  }

  /** The one version that the row must have, where that is all there is to check. A statement can then check it. */
  get version(): number | undefined {
    return this.#versions?.length === 1 && !this.#noneMatch ? this.#versions[0] : undefined
  }

  /** Throws unless a write of the row may go ahead. */
  checkWrite(row: Values): void {
    this.#checkMatch(row)
    const unwanted = this.#noneMatch
    if (unwanted === '*' || (unwanted && this.#hasAny(row, versionsIn(unwanted)))) throw this.failure('If-None-Match')
  }

  /** Whether the client already has this very answer. */
  isFresh(row: Values, tag: string | undefined): boolean {
    this.#checkMatch(row)
    return this.#noneMatch === '*' || (this.#noneMatch?.some(({ opaque }) => `"${opaque}"` === tag) ?? false)
  }

  failure(header = 'If-Match'): Error {
    if (this.#byBody && header === 'If-Match') return stale(this.model)
    const message = `The ${this.model.name} does not meet ${header}. Read it again, and retry.`
    return new HttpError(412, 'precondition_failed', message)
  }

  #checkMatch(row: Values) {
    if (this.#versions && !this.#hasAny(row, this.#versions)) throw this.failure()
  }

  #hasAny(row: Values, versions: readonly number[]) {
    const field = this.model.roles.version
    return field !== undefined && versions.includes(row[field.name] as number)
  }
}

/**
 * Sets a row's `ETag`, where its model has a version, and gives it. The version is for writes to check. The hash is for
 * reads, since an answer can change while the version stands: by an include, a getter, or a key that a cascade clears.
 */
export function tagger({ roles }: ModelInfo, schema: z.ZodType): (reply: Reply, row: Values) => string | undefined {
  const { version } = roles
  if (!version) return () => undefined
  const serialize = serializerFor(schema)
  return (reply, row) => {
    const tag = `"${row[version.name]}-${hash('sha256', serialize(row)).slice(0, 16)}"`
    reply.header('etag', tag)
    return tag
  }
}

const text = { type: 'string' }
const header = (name: string, description: string) => ({
  name,
  in: 'header',
  required: false,
  description,
  schema: text,
})

/** What OpenAPI says of a route's tags. */
export function describeTags({ roles }: ModelInfo, kind: 'get' | 'create' | 'change' | 'delete'): RouteDocument {
  if (!roles.version) return {}
  const responseHeaders = { ETag: { description: 'For If-Match and If-None-Match', schema: text } }
  if (kind === 'create') return { responseHeaders }
  const ifMatch = header('If-Match', 'An ETag of the row. The answer is 412 if it has changed since')
  if (kind !== 'get') return { parameters: [ifMatch], responses: [412], ...(kind === 'change' && { responseHeaders }) }
  const ifNoneMatch = header('If-None-Match', 'An ETag of this answer. The answer is 304 if it is still the same')
  return { parameters: [ifMatch, ifNoneMatch], responses: [304, 412], responseHeaders }
}
