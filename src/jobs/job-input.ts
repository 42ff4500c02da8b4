import { isDeepStrictEqual } from 'node:util'
import { DevalueError, parse, stringify } from 'devalue'
import type { z } from 'zod'
import { ValidationError } from '../errors/index.js'

// A Buffer is a window on a pool of unrelated memory, so only its own bytes may be stored.
const reducers = { Bytes: (value: unknown) => value instanceof Uint8Array && [Buffer.from(value).toString('base64')] }
const revivers = { Bytes: ([text]: [string]) => new Uint8Array(Buffer.from(text, 'base64')) }

/** Runs a job's schema. */
export async function checkInput(schema: z.ZodType, input: unknown): Promise<unknown> {
  const { data, error } = await schema.safeParseAsync(input)
  if (!error) return data
  throw new ValidationError(error.issues.map(({ path, message }) => ({ path: ['input', ...path].join('.'), message })))
}

/**
 * Checks an input, and writes it as text in which dates, bigints, bytes, sets and maps survive.
 * The worker runs the schema again, since by then it may be a later release's. So what is stored is the schema's
 * output, with no stray keys, unless a second run would change that.
 */
export async function encodeInput(schema: z.ZodType, input: unknown): Promise<string> {
  const output = await checkInput(schema, input)
  const again = await schema.safeParseAsync(output).catch(() => undefined)
  try {
    const text = stringify(again?.success && isDeepStrictEqual(again.data, output) ? output : input, reducers)
    // No database stores half of a surrogate pair, but JSON can spell one.
    return text.replace(/[\ud800-\udfff]/gu, (half) => `\\u${half.charCodeAt(0).toString(16)}`)
  } catch (error) {
    if (!(error instanceof DevalueError)) throw error
    const message = 'Expected plain data, which a function or an instance of a class is not'
    throw new ValidationError([{ path: `input${error.path}`, message }])
  }
}

/** Undoes `encodeInput`. */
export function decodeInput(text: string): unknown {
  return parse(text, revivers)
}
