import { AthanorError } from '../errors/index.js'

const faultsOfSurroundings = ['invalid_settings', 'database_unreachable', 'connection_refused', 'cannot_listen']

/** Node prints an uncaught error with its stack, which only buries a message that is not about the code. */
export function withoutStack(error: unknown): unknown {
  if (error instanceof AthanorError && faultsOfSurroundings.includes(error.code)) error.stack = String(error)
  return error
}
