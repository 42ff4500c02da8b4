import { z } from 'zod'
import { ConfigError } from '../../errors/index.js'

/** Turns a session's data into JSON and back, by its schema. */
export class SessionData<Data = unknown> {
  readonly #schema: z.ZodType<Data>

  constructor(schema: z.ZodType<Data>) {
    this.#schema = schema
    if (!(schema instanceof z.ZodType) || !schema.safeParse({}).success) {
      throw new ConfigError(
        'invalid_session',
        'defineSession takes a Zod object that a new, empty session passes. Make each field optional, or give it a default.',
      )
    }
  }

  /** Undefined for what was stored under another schema, and fails this one. */
  read(stored: unknown): Data | undefined {
    // The copy keeps one session's changes out of a default that all of them share.
    const { success, data } = this.#schema.safeParse(stored)
    return success ? this.#schema.parse(JSON.parse(this.write(data))) : undefined
  }

  empty(): Data {
    return this.read({}) as Data
  }

  /** Throws unless the JSON will pass the schema when it is read again. */
  write(data: Data): string {
    let fault: string
    try {
      const text = JSON.stringify(z.encode(this.#schema, data))
      this.#schema.parse(JSON.parse(text))
      return text
    } catch (error) {
      const [issue] = error instanceof z.core.$ZodError ? error.issues : []
      fault = issue ? `at "${issue.path.join('.')}": ${issue.message}` : String(error)
    }
    throw new ConfigError(
      'invalid_session',
      `The session's data must pass its schema, and again after a trip through JSON. It fails ${fault}. ` +
        'For a date use z.coerce.date(), and in place of a transform use z.codec().',
    )
  }
}
