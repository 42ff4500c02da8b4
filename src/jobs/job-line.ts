import { CanonicalLine } from '../log/canonical-line.js'
import type { Logger } from '../log/logger.js'
import type { JobField } from '../log/options.js'
import type { Secrets } from '../log/secrets.js'
import type { Claimed } from './job-tables.js'
import { maxErrorText, storedError } from './stored-error.js'

/** How an attempt ended. */
export type Ending = { readonly result: unknown } | { readonly error: unknown }

/** The log line of one attempt. Its `request_id` is that of the request that enqueued the job. */
export class JobLine extends CanonicalLine {
  /** The job's input, once it has been read. */
  input: unknown
  /** What the schema made of the input, which may spell a secret another way. */
  parsed: unknown
  readonly #row: Claimed

  constructor(logger: Logger, row: Claimed) {
    super(logger, row.requestId ?? undefined)
    this.#row = row
  }

  /** An error as it is kept with its job: JSON of a bounded size, with the input's secrets masked. */
  describe(error: unknown): string {
    return JSON.stringify(storedError(this.snapshot().ofThrown(error)))
  }

  write(ending: Ending): void {
    const { logger } = this
    const level = 'error' in ending ? 'error' : 'info'
    if (!logger.writes(level)) return
    const row = this.#row
    const fields: Record<JobField, () => unknown> = {
      name: () => row.name,
      id: () => row.id,
      input: () => this.#bounded(this.input),
      attempt: () => row.attempts,
      queued: () => row.queuedAt.toISOString(),
      started: () => row.startedAt?.toISOString(),
      completed: () => new Date().toISOString(),
      result: () => ('result' in ending ? this.#bounded(ending.result) : undefined),
      error: () => ('error' in ending ? this.#boundedError(ending.error) : undefined),
    }
    const job = Object.fromEntries(logger.settings.jobFields.map((name) => [name, fields[name]()]))
    logger.emit(logger.settings.workerEvent, level, { ...this.commonFields(), job })
  }

  protected findSecrets(secrets: Secrets): void {
    secrets.addFrom([this.input, this.parsed], this.logger.masker)
  }

  #boundedError(error: unknown): unknown {
    const copy = this.snapshot().ofThrown(error)
    return JSON.stringify(copy).length > maxErrorText ? storedError(copy) : copy
  }

  #bounded(value: unknown): unknown {
    const copy = this.snapshot(true).of(value)
    const { length } = JSON.stringify(copy) ?? ''
    return length > this.logger.settings.maxBodyLength ? `[${length} characters of JSON]` : copy
  }
}
