import type { z } from 'zod'
import { ConfigError, ValidationError } from '../errors/index.js'
import type { ModelInfo } from '../model/model-info.js'
import { isPrivateIssue } from '../model/private-issues.js'
import { wireKeysOf } from './dto-members.js'

/**
 * Puts a repository's or a service's refusal in the client's terms: the part of the request, and names on the wire.
 * `classes` are those that the row may have, and `dto` is the body's, where one was given.
 */
export function restateRefusal(
  classes: readonly ModelInfo[],
  location: 'body' | 'query',
  dto?: z.ZodType,
): (error: unknown) => never {
  const fields = new Map(classes.flatMap((model) => [...model.field]))
  const keys = wireKeysOf(dto)
  return (error) => {
    if (!(error instanceof ValidationError)) throw error
    const issues = error.errors.map((issue) => {
      if (issue.in) return issue
      const [name = '', ...rest] = issue.path.split('.')
      const field = fields.get(name)
      const isWritable = keys.size > 0 ? keys.has(name) : field?.writable
      if (field && !isWritable && (!field.readable || issue.message === 'Required')) {
        throw new ConfigError(
          'unwritable_field',
          `${field.owner}.${name} was refused (${issue.message}), but clients cannot write it. ` +
            'Give it a default, make it nullable, or set it in a service.',
        )
      }
      if (isPrivateIssue(issue)) return issue
      return {
        in: location,
        path: [keys.get(name) ?? field?.wireName ?? name, ...rest].join('.'),
        message: issue.message,
      }
    })
    throw new ValidationError(issues)
  }
}
