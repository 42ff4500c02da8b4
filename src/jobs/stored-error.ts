import type { Fields } from '../log/snapshot.js'
import type { JobRecord } from '../repository/job-queue.js'

type StoredError = NonNullable<JobRecord['error']>

/** The most characters that are kept of each text of an error. */
export const maxErrorText = 16_384
const maxCauseText = 2048
const maxCauses = 8

const isFields = (value: unknown): value is Fields => typeof value === 'object' && value !== null

/** Gives a snapshot of whatever was thrown one shape, and a bounded size. */
export function storedError(snapshot: unknown): StoredError {
  let causes = 0
  const shorten = (thrown: unknown, max: number): StoredError => {
    const cut = (value: unknown) => (typeof value === 'string' ? value : (JSON.stringify(value) ?? '')).slice(0, max)
    if (!isFields(thrown)) return { message: cut(thrown) }
    const { type, code, message = thrown, stack, cause, errors } = thrown
    const inner = (list: unknown[]) =>
      list.flatMap((each) => (each !== undefined && causes++ < maxCauses ? [shorten(each, maxCauseText)] : []))
    const [shortCause] = inner([cause])
    return {
      ...(type !== undefined && { type: cut(type) }),
      ...(code !== undefined && { code: cut(code) }),
      message: cut(message),
      ...(stack !== undefined && { stack: cut(stack) }),
      ...(shortCause && { cause: shortCause }),
      ...(Array.isArray(errors) && { errors: inner(errors) }),
    }
  }
  return shorten(snapshot, maxErrorText)
}
