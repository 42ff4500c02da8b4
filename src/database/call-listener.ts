function warn(name: string, error: unknown): void {
  const detail = error instanceof Error ? error.stack : undefined
  process.emitWarning(`An ${name} callback failed.`, { code: 'ATHANOR_CALLBACK_FAILED', detail })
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
