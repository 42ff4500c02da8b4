import { AthanorError } from './athanor-error.js'

/** A job cannot be retried or cancelled in the state that it is in. */
export class JobStateError extends AthanorError {
  constructor(message: string) {
    super('wrong_job_state', message)
  }
}

/** Why an attempt was cut short: the `reason` of its signal. Its writes are rolled back. */
export class JobAbortedError extends AthanorError {
  declare readonly code: 'job_timed_out' | 'job_released' | 'job_lost'
}
