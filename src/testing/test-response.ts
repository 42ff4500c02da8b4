import type { LightMyRequestResponse } from 'fastify'
import type { z } from 'zod'
import type { QueryEvent } from '../database/options.js'
import { TestError } from './test-error.js'

/** A response that has been read to its end. */
export class TestResponse {
  readonly status: number
  readonly headers: Headers = new Headers()
  readonly text: string
  readonly #bytes: Uint8Array
  readonly #queries: readonly QueryEvent[]
  readonly #label: string

  /** @internal */
  constructor(label: string, response: LightMyRequestResponse, queries: readonly QueryEvent[]) {
    this.status = response.statusCode
    this.text = response.body
    this.#bytes = response.rawPayload
    this.#queries = queries
    this.#label = label
    for (const [name, values = []] of Object.entries(response.headers)) {
      for (const value of [values].flat()) this.headers.append(name, String(value))
    }
  }

  get bytes(): Uint8Array {
    return this.#bytes
  }

  /** The statements that the request ran. */
  get queries(): readonly QueryEvent[] {
    return this.#queries
  }

  /** The body as JSON, unchecked. */
  json<Body = ReturnType<JSON['parse']>>(): Body
  /** The body as JSON, parsed by a schema such as a DTO. */
  json<Schema extends z.ZodType>(schema: Schema): z.output<Schema>
  json(schema?: z.ZodType): unknown {
    let body: unknown
    try {
      body = JSON.parse(this.text)
    } catch {
      const found = this.text ? `a body that is not JSON: ${this.text.slice(0, 200)}` : 'no body.'
      throw new TestError('not_json', `${this.#label} answered ${this.status} with ${found}`)
    }
    return schema ? schema.parse(body) : body
  }
}
