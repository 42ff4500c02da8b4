/** Whether `await` would wait for the value. Asking first keeps synchronous code free of promises. */
export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as { then?: unknown } | null | undefined)?.then === 'function'
}
