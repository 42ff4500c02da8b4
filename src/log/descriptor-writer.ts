import { write, writeSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { outsideContext } from '../context.js'
import { sleepSync } from '../time-limit.js'
import { openSink, type Sink, type SinkTarget } from './sink.js'
import { tellStderr } from './tell-stderr.js'
import { type LossNotice, patienceMs, type Writer } from './writer.js'

const batchLength = 32_768
const retryMs = 5

const isFull = (error: unknown) => (error as NodeJS.ErrnoException).code === 'EAGAIN'

/**
 * Gathers lines and writes them in batches, between turns of the event loop. A pipe or terminal gets writes that
 * cannot wait, since a thread stuck in one would hang the exit. A file gets one write at a time, in the thread pool.
 */
export class DescriptorWriter implements Writer {
  #sink: Sink | undefined
  /** Each batch begins at the start of a line, save the rest of one that was partly written. */
  readonly #batches: Buffer[] = []
  #queuedBytes = 0
  #gathered = ''
  #inFlight = false
  /** True from the first waiting line until the last is written. */
  #active = false
  #dropped = 0
  #failing = false
  /** When the present wait for the destination runs out. Any progress clears it. */
  #deadline: number | undefined

  constructor(
    private readonly target: SinkTarget,
    private readonly capacity: number,
    private readonly notice: LossNotice,
  ) {}

  write(line: string): void {
    if (this.#queuedBytes + this.#gathered.length >= this.capacity) {
      this.#dropped++
      return
    }
    this.#gathered += line
    if (this.#gathered.length >= batchLength) this.#seal()
    // A listener added during the exit event would never be called, and Node has no public flag for that moment.
    if (Reflect.get(process, '_exiting')) this.#drainNow()
    else if (!this.#active) {
      this.#active = true
      process.on('exit', this.#drainNow)
      outsideContext(() => setImmediate(this.#pump))
    }
  }

  async flush(): Promise<void> {
    while (this.#active && this.#isPatient()) await sleep(1)
  }

  async close(): Promise<void> {
    await this.flush()
    if (this.#active) return
    this.#sink?.close()
    this.#sink = undefined
  }

  #isPatient() {
    this.#deadline ??= performance.now() + patienceMs
    return performance.now() < this.#deadline
  }

  #seal() {
    const batch = Buffer.from(this.#gathered)
    this.#gathered = ''
    this.#batches.push(batch)
    this.#queuedBytes += batch.length
  }

  #next() {
    if (this.#batches.length === 0) {
      if (this.#dropped > 0 && !this.#failing) {
        this.#gathered += this.notice(this.#dropped)
        this.#dropped = 0
      }
      if (this.#gathered !== '') this.#seal()
    }
    return this.#batches.shift()
  }

  /** Accounts for one write, and gives false if the destination had no room. */
  #settle(batch: Buffer, written: number, error?: unknown) {
    if (error && !isFull(error)) {
      if (!this.#failing) tellStderr(`The log cannot be written, and its lines are being dropped: ${error}\n`)
      this.#failing = true
      this.#discard(batch)
      return true
    }
    this.#queuedBytes -= written
    if (written < batch.length) this.#batches.unshift(batch.subarray(written))
    if (written === 0) return false
    this.#failing = false
    this.#deadline = undefined
    return true
  }

  #discard(batch: Buffer) {
    this.#queuedBytes -= batch.length
    for (let at = batch.indexOf('\n'); at >= 0; at = batch.indexOf('\n', at + 1)) this.#dropped++
  }

  /** Writes one batch, and gives false if the caller must stop for now. */
  #attempt(batch: Buffer, mayWait: boolean) {
    try {
      this.#sink ??= openSink(this.target)
      if (!this.#sink.blocks() || mayWait) return this.#settle(batch, writeSync(this.#sink.fd, batch))
      write(this.#sink.fd, batch, (error, written) => {
        this.#inFlight = false
        if (this.#settle(batch, error ? 0 : written, error)) this.#pump()
        else this.#retry()
      })
      this.#inFlight = true
      return false
    } catch (error) {
      return this.#settle(batch, 0, error)
    }
  }

  // A stalled reader must not keep the process alive. What is left gets its last chance at the exit.
  #retry() {
    setTimeout(this.#pump, retryMs).unref()
  }

  readonly #pump = (): void => {
    for (let batch = this.#next(); batch; batch = this.#next()) {
      if (this.#attempt(batch, false)) continue
      if (!this.#inFlight) this.#retry()
      return
    }
    this.#active = false
    this.#deadline = undefined
    process.off('exit', this.#drainNow)
  }

  readonly #drainNow = (): void => {
    const pause = () => sleepSync(retryMs)
    // Node lets the thread pool finish before it exits. The pause only keeps that batch ahead of these.
    if (this.#inFlight) pause()
    for (let batch = this.#next(); batch; batch = this.#next()) {
      if (this.#attempt(batch, true)) continue
      if (!this.#isPatient()) break
      pause()
    }
    this.#seal()
    for (const batch of this.#batches.splice(0)) this.#discard(batch)
    if (this.#dropped > 0) tellStderr(this.notice(this.#dropped))
    this.#dropped = 0
  }
}
