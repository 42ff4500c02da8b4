import { activeSpan, type SpanIds } from './active-span.js'
import { addFields, type Logger, logScope } from './logger.js'
import { mask } from './masker.js'
import { Secrets } from './secrets.js'
import { type Fields, type Scrub, Snapshot } from './snapshot.js'

const ownKeys: ReadonlySet<string> = new Set(['duration_ms', 'db', 'aborted', 'error', 'request', 'response', 'job'])

const rounded = (ms: number) => Math.round(ms * 100) / 100

/** The one line of a request or job. It gathers values while the work runs, and is written at its end. */
export abstract class CanonicalLine {
  span: SpanIds | undefined = activeSpan()
  /** The unit of work whose statements the line counts. */
  unit: { readonly stats: { readonly queries: number; readonly ms: number } } | undefined
  readonly #startedAt = performance.now()
  #bound: Fields | undefined

  constructor(
    readonly logger: Logger,
    /** The `request_id` of this line, and of the extra lines written during it. */
    readonly id: string | undefined,
  ) {}

  /** Adds the secret values of the work's input. It is called only when there is an error to clean. */
  protected abstract findSecrets(secrets: Secrets): void

  /** Calls `work` so that `bindLog` and `log` reach this line, from it and from all that it starts. */
  run<R>(work: () => R): R {
    return logScope.run({ logger: this.logger, line: this }, work)
  }

  bind(values: unknown): void {
    if (!this.logger.writes('error')) return
    this.span ??= activeSpan()
    this.#bound ??= {}
    addFields(this.#bound, this.snapshot().of(values), ownKeys)
  }

  /** Takes the input's secrets out of a text. It holds those known when it is first called, so don't keep it. */
  get scrub(): Scrub {
    let secrets: Secrets | undefined
    return (text) => {
      if (!secrets) {
        const found = new Secrets()
        try {
          for (const value of this.logger.secretValues) found.add(value)
          this.findSecrets(found)
        } catch {
          return mask
        }
        secrets = found
      }
      return secrets.scrub(text)
    }
  }

  /** Copies values with their secrets masked. With `everywhere`, all text is cleaned as an error's is. */
  protected snapshot(everywhere = false): Snapshot {
    return new Snapshot(this.logger.masker, this.scrub, everywhere)
  }

  /** The fields that every canonical line begins with. Add the work's own, and give them to `logger.emit`. */
  protected commonFields(): Fields {
    const stats = this.unit?.stats
    const fields: Fields = { request_id: this.id, duration_ms: rounded(performance.now() - this.#startedAt) }
    if (stats) fields.db = { queries: stats.queries, ms: rounded(stats.ms) }
    if (this.span) Object.assign(fields, { trace_id: this.span.traceId, span_id: this.span.spanId })
    return this.#bound ? Object.assign(fields, this.#bound) : fields
  }
}
