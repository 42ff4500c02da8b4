import { AthanorError } from '../errors/athanor-error.js'

/** Writes a value as JSON text, or throws a `Mismatch`. */
export type Writer = (value: unknown) => string

function kindOf(value: unknown): string {
  if (value === null || (typeof value === 'number' && !Number.isFinite(value))) return String(value)
  if (Array.isArray(value)) return 'an array'
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`
}

/** A value cannot be written as its schema says. It is no `Error`, since a union tries options and a stack is slow to take. */
export class Mismatch {
  /** The way to the value, filled in as the throw passes each object and array. */
  readonly path: PropertyKey[] = []
  code: 'response_mismatch' | 'relation_not_loaded' = 'response_mismatch'
  /** Ends a sentence about the value, and never repeats it. */
  problem: string

  constructor(problem: string) {
    this.problem = problem
  }

  toError(): AthanorError {
    const subject = this.path.length > 0 ? `"${this.path.map(String).join('.')}" in the response` : 'The response'
    return new AthanorError(this.code, `${subject} ${this.problem}`)
  }
}

/** Throws for a value that is not what its schema asks for. */
export function mismatch(value: unknown, expected: string): never {
  const found = value === undefined ? 'missing' : kindOf(value)
  throw new Mismatch(`is ${found}, but its schema asks for ${expected}. Change the value or the schema.`)
}

/** Adds a step to the path of what was thrown, if it is a `Mismatch`. */
export function within(thrown: unknown, step: PropertyKey): unknown {
  if (thrown instanceof Mismatch) thrown.path.unshift(step)
  return thrown
}
