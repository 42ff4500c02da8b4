import { logScope } from '../log/logger.js'

function warn(name: string, error: unknown): void {
  const message = `An ${name} callback failed.`
  const code = 'ATHANOR_CALLBACK_FAILED'
  const logger = logScope.get()?.logger
  if (logger) logger.write('warn', message, { code, error })
  else process.emitWarning(message, { code, detail: error instanceof Error ? error.stack : undefined })
}

/** Calls a callback that hears of work already done. Its failure must not make that work look failed. */
export function callListener(name: 'onQuery' | 'afterCommit', listener: () => unknown): void {
  try {
    const result = listener()
    if (result instanceof Promise) result.catch((error) => warn(name, error))
  } catch (error) {
    warn(name, error)
  }
}
