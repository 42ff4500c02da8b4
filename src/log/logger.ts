import { type Logger as Pino, pino } from 'pino'
import { ContextSlot } from '../context.js'
import { activeSpan } from './active-span.js'
import type { CanonicalLine } from './canonical-line.js'
import { type LineLevel, logLevels } from './levels.js'
import { Masker } from './masker.js'
import { type LogOptions, type LogSettings, logSettings } from './options.js'
import { Output } from './output.js'
import { Secrets } from './secrets.js'
import { type Fields, type Scrub, Snapshot } from './snapshot.js'

/** The logger of the code that is running, and the line of its request or job, if it has one. */
export const logScope = new ContextSlot<{ readonly logger: Logger; readonly line?: CanonicalLine }>()

/** The keys that every line may have, and the one that pino treats specially. */
const ownKeys: ReadonlySet<string> = new Set([
  'event',
  'level',
  'timestamp',
  'request_id',
  'trace_id',
  'span_id',
  'err',
])

/** Adds users' values to a line. A key that the line or pino needs for itself gets an underscore in front. */
export function addFields(line: Fields, fields: unknown, taken: ReadonlySet<string>): void {
  if (typeof fields !== 'object' || fields === null || Array.isArray(fields)) line.value = fields
  else {
    for (const [key, value] of Object.entries(fields)) {
      line[ownKeys.has(key) || taken.has(key) || key in Object.prototype ? `_${key}` : key] = value
    }
  }
}

const messageKey: ReadonlySet<string> = new Set(['message'])
const noKeys: ReadonlySet<string> = new Set()

/** One app's log. It opens nothing until its first line. */
export class Logger {
  readonly settings: LogSettings
  readonly masker: Masker
  /** Kept out of every error, whichever request or job it belongs to. */
  readonly secretValues: readonly string[]
  readonly #scrub: Scrub
  readonly #output: Output
  readonly #threshold: number
  readonly #channels = new Map<string, Pino>()
  #tail: string | undefined
  #stampedAt = 0
  #stamp = ''

  /** `hiddenNames` are masked besides those of `obfuscateFields`. */
  constructor(options: LogOptions = {}, hiddenNames: Iterable<string> = [], secretValues: readonly string[] = []) {
    const secrets = new Secrets()
    for (const value of secretValues) secrets.add(value)
    this.secretValues = secretValues
    this.#scrub = (text) => secrets.scrub(text)
    this.settings = logSettings(options)
    this.masker = new Masker(this.settings.obfuscateFields, hiddenNames)
    this.#threshold = logLevels.indexOf(this.settings.level)
    // What reaches a processor is masked already, and a field's name must not mask the line's own keys.
    const noMasks = new Masker([])
    this.#output = new Output(this.settings, (value) =>
      new Snapshot(noMasks, this.#line?.scrub ?? this.#scrub).of(value),
    )
  }

  get #line() {
    const scope = logScope.get()
    return scope?.logger === this ? scope.line : undefined
  }

  writes(level: LineLevel): boolean {
    return logLevels.indexOf(level) >= this.#threshold
  }

  /** Calls `work` so that `log.info` and its kin write here, outside any request or job. */
  run<R>(work: () => R): R {
    return logScope.run({ logger: this }, work)
  }

  /** Writes an extra line. Within a request or job, it carries that one's id. */
  write(level: LineLevel, message: string | undefined, fields?: unknown, line = this.#line): void {
    if (!this.writes(level)) return
    const span = activeSpan() ?? line?.span
    const entry: Fields = { request_id: line?.id, trace_id: span?.traceId, span_id: span?.spanId }
    entry.message = message && this.masker.inUrls(message)
    if (fields !== undefined) {
      const copy = new Snapshot(this.masker, line?.scrub ?? this.#scrub).of(fields)
      addFields(entry, fields instanceof Error ? { error: copy } : copy, message === undefined ? noKeys : messageKey)
    }
    // `err` is pino's name for it, which Fastify and its plugins use.
    if (entry._err !== undefined && entry.error === undefined)
      Object.assign(entry, { error: entry._err, _err: undefined })
    this.emit('Log', level, entry)
  }

  /** Writes plain, masked data. `tail` is JSON text for more members of the last field, which must be an object. */
  emit(event: string, level: LineLevel, fields: Fields, tail?: string): void {
    this.#tail = tail
    this.#channel(event)[level](fields)
  }

  /** A pino logger for libraries that take one. What they write is masked like any other line. */
  forLibraries(): Pino {
    const write = (json: string) => {
      const { level, msg, ...fields } = JSON.parse(json)
      this.write(level, msg === undefined ? undefined : (this.#line?.scrub ?? this.#scrub)(String(msg)), fields)
    }
    const copy = (value: unknown) => new Snapshot(this.masker, this.#line?.scrub ?? this.#scrub).of(value)
    // Fastify's own serializers would print the URL with its query. The request has a line of its own.
    const serializers = { req: () => undefined, res: () => undefined, err: copy, error: copy }
    const formatters = { level: (level: string) => ({ level }) }
    return pino({ level: this.settings.level, base: null, timestamp: false, serializers, formatters }, { write })
  }

  /** Resolves when every line so far is written, or the destination has stalled for five seconds. */
  flush(): Promise<void> {
    return this.#output.writer.flush()
  }

  /** Flushes, and closes the destination if the logger opened it. A later line is still written. */
  close(): Promise<void> {
    return this.#output.writer.close()
  }

  #channel(event: string) {
    let channel = this.#channels.get(event)
    if (!channel) {
      const formatters = { level: (level: string) => ({ event, level }) }
      const options = { level: 'trace', base: null, formatters, timestamp: () => this.#timestamp() }
      channel = pino(options, { write: (json) => this.#output.write(this.#withTail(json)) })
      this.#channels.set(event, channel)
    }
    return channel
  }

  #withTail(json: string) {
    if (this.#tail === undefined) return json
    const open = json.slice(0, -'}}\n'.length)
    return `${open}${open.endsWith('{') ? '' : ','}${this.#tail}}}\n`
  }

  #timestamp() {
    const now = Date.now()
    if (now !== this.#stampedAt) this.#stamp = `,"timestamp":"${new Date(now).toISOString()}"`
    this.#stampedAt = now
    return this.#stamp
  }
}
