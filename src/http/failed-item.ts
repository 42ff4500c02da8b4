import { ValidationError, type ValidationIssue } from '../errors/index.js'
import { isPrivateIssue } from '../model/private-issues.js'

const failedItems = new WeakMap<object, number>()

/** Says which item of a body's array caused an error. The error keeps its class, so that error handlers still know it. */
export function blameItem(error: unknown, index: number): unknown {
  if (error instanceof ValidationError && !error.errors.some(isPrivateIssue)) {
    return new ValidationError(
      error.errors.map((issue) => ({ ...issue, path: issue.path ? `${index}.${issue.path}` : `${index}` })),
    )
  }
  if (error instanceof Error) failedItems.set(error, index)
  return error
}

/** What a problem adds for an error that one item caused. */
export function aboutItem(
  error: unknown,
  { detail, fields = [] }: { readonly detail: string; readonly fields?: readonly string[] },
): { detail: string; errors: ValidationIssue[] } | undefined {
  const index = error instanceof Error ? failedItems.get(error) : undefined
  if (index === undefined) return undefined
  const paths = fields.length > 0 ? fields.map((field) => `${index}.${field}`) : [`${index}`]
  return { detail: `Item ${index}: ${detail}`, errors: paths.map((path) => ({ in: 'body', path, message: detail })) }
}
