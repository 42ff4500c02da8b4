import type { ValidationIssue } from '../errors/validation-error.js'
import type { FieldInfo } from './field-info.js'

const mark = Symbol('athanor.private')

/** An issue with a field's value. One about a private field is marked, in a way that no copy or JSON of it shows. */
export function issueAbout({ readable, writable }: FieldInfo, path: string, message: string): ValidationIssue {
  const issue = { path, message }
  return readable || writable ? issue : Object.defineProperty(issue, mark, { value: true })
}

/** Whether an issue is about a private field. No client can have given its value, or may learn its name. */
export function isPrivateIssue(issue: ValidationIssue): boolean {
  return mark in issue
}
