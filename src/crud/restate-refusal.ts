import { ConfigError, ValidationError } from '../errors/index.js'
import type { ModelInfo } from '../model/model-info.js'

/**
 * Puts a repository's or a service's refusal in the client's terms: the part of the request, and names on the wire.
 * `classes` are those that the row may have.
 */
export function restateRefusal(classes: readonly ModelInfo[], location: 'body' | 'query'): (error: unknown) => never {
  const fields = new Map(classes.flatMap((model) => [...model.field]))
  return (error) => {
    if (!(error instanceof ValidationError)) throw error
    const issues = error.errors.map((issue) => {
      if (issue.in) return issue
      const [name = '', ...rest] = issue.path.split('.')
      const field = fields.get(name)
      if (field && !field.writable && (!field.readable || issue.message === 'Required')) {
        throw new ConfigError(
          'unwritable_field',
          `${field.owner}.${name} was refused (${issue.message}), but clients cannot write it. ` +
            'Give it a default, make it nullable, or set it in a service.',
        )
      }
      return { in: location, path: [field?.wireName ?? name, ...rest].join('.'), message: issue.message }
    })
    throw new ValidationError(issues)
  }
}
