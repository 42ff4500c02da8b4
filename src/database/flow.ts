/** A value, or the promise of one where the work had to wait. */
export type Eventually<T> = T | Promise<T>

/**
 * Work that yields a promise wherever it must wait, and is resumed with the result. A synchronous caller's flow never
 * has to, so both executors run the same code.
 */
export type Flow<T> = Generator<Promise<unknown>, T, unknown>

/** The `await` of a flow. */
export function* wait<T>(value: Eventually<T>): Flow<T> {
  return value instanceof Promise ? ((yield value) as T) : value
}

/** Runs a flow to its end. It makes a promise only if the flow waits. */
export function drive<T>(flow: Flow<T>): Eventually<T> {
  const step = flow.next()
  return step.done ? step.value : driveAsync(flow, step)
}

/** Runs a flow to its end, and reports even an immediate failure through the promise. */
export async function driveAsync<T>(flow: Flow<T>, first?: IteratorResult<Promise<unknown>, T>): Promise<T> {
  let step = first ?? flow.next()
  while (!step.done) {
    let result: unknown
    try {
      result = await step.value
    } catch (error) {
      step = flow.throw(error)
      continue
    }
    step = flow.next(result)
  }
  return step.value
}
