import { inspect } from 'node:util'
import { AthanorError } from '../errors/index.js'

/** A mistake that Athanor or the system can name gets one message. Anything else is a fault in code, and keeps its stack. */
export function describeFailure(error: unknown): string {
  if (error instanceof AthanorError) return String(error)
  if (error instanceof Error && 'syscall' in error) return error.message
  return inspect(error)
}
