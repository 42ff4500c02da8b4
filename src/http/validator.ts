import { z } from 'zod'
import type { ValidationIssue } from '../errors/index.js'
import { limitFaults } from '../model/values/limit-faults.js'

export type Validated = z.ZodSafeParseResult<unknown>
export type Validator = (input: unknown) => Validated | Promise<Validated>

const parseOptions: z.core.ParseContext<z.core.$ZodIssue> = {
  error: (issue) => (issue.code === 'invalid_type' && issue.input === undefined ? 'Required' : undefined),
}

/** The validator gives a promise only if the schema has asynchronous checks. */
export function validatorFor(schema: z.ZodType): Validator {
  // Compiling is slow, and finds no mistakes: a schema that it refuses is run as it is. So it waits for the first use.
  let validate: Validator | undefined
  return (input) => {
    validate ??= compile(limitFaults(schema))
    return validate(input)
  }
}

function compile(schema: z.ZodType): Validator {
  let compiled = schema
  let isAsync = false
  try {
    // A schema that has a fast path of its own, by z.compile or z.withParser, keeps it.
    if (!schema._zod.bag.fallbackRun) compiled = z.compile(schema, { strict: true })
  } catch (refusal) {
    isAsync = refusal instanceof z.ZodCompileAsyncError
  }
  return (input) => {
    if (!isAsync) {
      try {
        // The method of a schema with its own fast path falls back to the uncompiled one, whose faults have no limit.
        return compiled === schema ? z.safeParse(schema, input, parseOptions) : compiled.safeParse(input, parseOptions)
      } catch (error) {
        // A plain function that returns a promise shows itself only when it runs.
        if (!(error instanceof z.core.$ZodAsyncError)) throw error
        isAsync = true
      }
    }
    return schema.safeParseAsync(input, parseOptions)
  }
}

/** Zod's issues as ours. Each unknown key becomes an issue of its own. */
export function issuesOf(
  error: z.ZodError,
  location: NonNullable<ValidationIssue['in']>,
  describeUnknown: (key: string) => string,
): ValidationIssue[] {
  return error.issues.flatMap((issue) => {
    const path = issue.path.map(String)
    if (issue.code !== 'unrecognized_keys') {
      // A parameter goes by its name alone: whoever wrote orderBy=age wrote no index.
      return [{ in: location, path: location === 'body' ? path.join('.') : (path[0] ?? ''), message: issue.message }]
    }
    return issue.keys.map((key) => ({ in: location, path: [...path, key].join('.'), message: describeUnknown(key) }))
  })
}
