import { DescriptorWriter } from './descriptor-writer.js'
import type { LogLine, LogSettings } from './options.js'
import { prettyLine } from './pretty.js'
import { isTerminal } from './sink.js'
import type { Fields } from './snapshot.js'
import { StreamWriter } from './stream-writer.js'
import type { Writer } from './writer.js'

/** The way of a line from pino to its destination: through the processors, and into its format. */
export class Output {
  readonly writer: Writer
  readonly #pretty: boolean
  readonly #colors: boolean
  #processing = false

  /** `copy` makes plain data of what a processor gives. */
  constructor(
    private readonly settings: LogSettings,
    private readonly copy: (value: unknown) => unknown,
  ) {
    const { destination, bufferSize, format } = settings
    const notice = (dropped: number) => this.#notice('warn', 'Log lines were dropped.', { dropped })
    const isStream = typeof destination === 'object' && 'write' in destination
    const onTerminal = isStream ? 'isTTY' in destination && destination.isTTY === true : isTerminal(destination)
    this.writer = isStream
      ? new StreamWriter(destination, bufferSize, notice)
      : new DescriptorWriter(destination, bufferSize, notice)
    this.#pretty = format ? format === 'pretty' : onTerminal
    this.#colors = onTerminal && !process.env.NO_COLOR
  }

  write(json: string): void {
    // A processor that logs would otherwise call itself without end.
    if (this.settings.processors.length > 0 && !this.#processing) this.#process(JSON.parse(json))
    else this.writer.write(this.#pretty ? this.#format(JSON.parse(json)) : json)
  }

  #process(given: LogLine) {
    let line = given
    this.#processing = true
    try {
      for (const processor of this.settings.processors) {
        const result = processor(line)
        if (result === null) return
        if (result instanceof Promise) result.catch(() => undefined)
        if (result instanceof Promise || (result !== undefined && typeof result !== 'object')) {
          throw new TypeError('A processor must give a line, null or undefined, and cannot be async.')
        }
        line = result ?? line
      }
      this.writer.write(this.#format(this.copy(line) as LogLine))
    } catch (error) {
      // The line is withheld, since the processor may have been there to take a secret out of it.
      const fields = { request_id: this.copy(given.request_id), error: this.copy(error) }
      this.writer.write(this.#notice('error', 'A log processor failed, and its line was dropped.', fields))
    } finally {
      this.#processing = false
    }
  }

  #notice(level: LogLine['level'], message: string, fields: Fields) {
    return this.#format({ event: 'Log', level, timestamp: new Date().toISOString(), message, ...fields })
  }

  #format(line: LogLine) {
    return this.#pretty ? prettyLine(line, this.#colors) : `${JSON.stringify(line)}\n`
  }
}
