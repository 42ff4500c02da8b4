import { setTimeout as sleep } from 'node:timers/promises'
import type { LogDestination } from './options.js'
import { tellStderr } from './tell-stderr.js'
import { type LossNotice, patienceMs, type Writer } from './writer.js'

interface Stream extends LogDestination {
  readonly writableLength?: number
  on?(event: 'error', listener: (error: unknown) => void): unknown
  off?(event: 'error', listener: (error: unknown) => void): unknown
}

/** Hands each line at once to the user's destination, unless that is a stream which already holds too much. */
export class StreamWriter implements Writer {
  #dropped = 0
  #listening = false
  #complained = false

  constructor(
    private readonly stream: Stream,
    private readonly capacity: number,
    private readonly notice: LossNotice,
  ) {}

  write(line: string): void {
    if (this.#waiting >= this.capacity) this.#dropped++
    else if (!this.#reportLoss() || !this.#send(line)) this.#dropped++
  }

  async flush(): Promise<void> {
    await this.#drained()
    if (this.#dropped > 0 && this.#waiting < this.capacity && this.#reportLoss()) await this.#drained()
  }

  async close(): Promise<void> {
    await this.flush()
    if (this.#dropped > 0) tellStderr(this.notice(this.#dropped))
    this.#dropped = 0
    this.stream.off?.('error', this.#complain)
    this.#listening = false
  }

  get #waiting() {
    return this.stream.writableLength ?? 0
  }

  async #drained() {
    let least = this.#waiting
    let deadline = performance.now() + patienceMs
    while (this.#waiting > 0 && performance.now() < deadline) {
      await sleep(1)
      if (this.#waiting < least) deadline = performance.now() + patienceMs
      least = Math.min(least, this.#waiting)
    }
  }

  #reportLoss() {
    if (this.#dropped > 0 && !this.#send(this.notice(this.#dropped))) return false
    this.#dropped = 0
    return true
  }

  #send(line: string) {
    try {
      if (!this.#listening) this.stream.on?.('error', this.#complain)
      this.#listening = true
      const result = this.stream.write(line)
      if (result instanceof Promise) result.catch(this.#complain)
      return true
    } catch (error) {
      this.#complain(error)
      return false
    }
  }

  readonly #complain = (error: unknown): void => {
    if (!this.#complained) tellStderr(`The log's destination failed: ${error instanceof Error ? error : 'no reason'}\n`)
    this.#complained = true
  }
}
