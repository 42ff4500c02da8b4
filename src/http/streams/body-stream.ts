import { Readable } from 'node:stream'
import { captureContext } from '../../context.js'
import { HttpError } from '../../errors/index.js'
import { within } from '../../time-limit.js'
import type { Exchange } from '../exchange.js'

export type Chunk = string | Uint8Array

/** How long clean-ups wait for a generator to stop. One that awaits something, and heeds no signal, may never. */
const stopGrace = 1000

export function isStream(value: unknown): value is AsyncIterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.asyncIterator in value
}

/** What a handler gave to be streamed. Each item is read in the handler's context, whoever asks for it. */
export class BodyStream {
  readonly #inContext = captureContext()
  readonly #source: AsyncIterable<unknown>
  readonly #items: AsyncIterator<unknown>
  readonly #signal: AbortSignal
  #ahead: Promise<Chunk | null> | undefined
  #cutRead: ((reason: unknown) => void) | undefined
  #ended = false

  constructor(
    source: AsyncIterable<unknown>,
    private readonly encode: (item: unknown) => Chunk,
    exchange: Exchange,
    /** Whether it is a stream of events, which has no end of its own to wait for. */
    readonly isEvents: boolean,
  ) {
    // A web stream's iterator cannot be stopped while it waits, but a Node stream can be destroyed.
    this.#source =
      source instanceof ReadableStream ? Readable.fromWeb(source, { objectMode: true, highWaterMark: 1 }) : source
    // An error that comes before the first read would end the process. That read still meets it.
    if (this.#source instanceof Readable) this.#source.on('error', () => {})
    this.#items = this.#source[Symbol.asyncIterator]()
    this.#signal = exchange.signal
    this.#signal.addEventListener('abort', () => this.#cutRead?.(this.#signal.reason))
    exchange.addCleanUp(() => this.#stop(exchange))
  }

  /** Reads the first chunk early, so that a stream that cannot begin is still answered with an error. */
  async begin(): Promise<void> {
    this.#ahead = this.read()
    await this.#ahead
  }

  /** Gives the next chunk, or null at the end. It fails as soon as the request's signal is aborted. */
  read(): Promise<Chunk | null> {
    const ahead = this.#ahead
    this.#ahead = undefined
    return (
      ahead ??
      new Promise((resolve, reject) => {
        this.#signal.throwIfAborted()
        this.#cutRead = reject
        this.#inContext(() => this.#next()).then(resolve, reject)
      })
    )
  }

  async #next() {
    for (;;) {
      const { done, value } = await this.#items.next()
      this.#ended = done === true
      const chunk = done ? null : this.encode(value)
      if (chunk?.length !== 0) return chunk
      this.#signal.throwIfAborted()
    }
  }

  async #stop(exchange: Exchange) {
    if (this.#ended) return
    exchange.abort(new HttpError(499, 'stream_stopped', 'The stream is no longer being read.'))
    if (this.#source instanceof Readable) this.#source.destroy()
    let failure: { error: unknown } | undefined
    const stopping = this.#inContext(async () => this.#items.return?.()).catch((error) => {
      if (!exchange.abortBehind(error)) failure = { error }
    })
    await within(stopGrace, stopping)
    if (failure) throw failure.error
  }
}
