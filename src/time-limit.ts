/** What `within` gives for work that took too long. */
export const late: unique symbol = Symbol('late')

/** Waits for work, but for no more than `ms`. Work that is late goes on, and its failure is then ignored. */
export async function within<T>(ms: number, work: T | PromiseLike<T>): Promise<T | typeof late> {
  let timer: NodeJS.Timeout | undefined
  const limit = new Promise<typeof late>((resolve) => {
    timer = setTimeout(resolve, ms, late)
  })
  try {
    return await Promise.race([work, limit])
  } finally {
    clearTimeout(timer)
  }
}

/** Blocks the thread, for a caller that cannot wait otherwise. */
export function sleepSync(ms: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms)
}
