import type { UnitOfWork } from '../database/engine.js'
import type { AppParts } from './app-parts.js'

/** The units of work of the requests being handled. The server cannot tell: a handler outlives a client that hangs up. */
export class RequestsUnderWay {
  readonly #units = new Set<UnitOfWork>()
  readonly #listeners = new Set<() => void>()
  #stopping = false
  #onNone: (() => void) | undefined

  add(unit: UnitOfWork): void {
    this.#units.add(unit)
  }

  delete(unit: UnitOfWork): void {
    this.#units.delete(unit)
    if (this.#units.size === 0) this.#onNone?.()
  }

  onShutdown(listener: () => void): () => void {
    if (this.#stopping) listener()
    else this.#listeners.add(listener)
    return () => this.#listeners.delete(listener)
  }

  /** Makes shutdown wait for the requests, and cut those that are still there at the deadline. */
  drainAtShutdown({ life, fastify, logger, settings }: AppParts): void {
    life.stopping.addEventListener('abort', () => {
      this.#stopping = true
      for (const listener of this.#listeners) listener()
    })
    life.overdue.addEventListener('abort', () => {
      fastify.server.closeAllConnections()
      if (this.#units.size === 0) return
      logger.write(
        'warn',
        `Requests still running after SHUTDOWN_TIMEOUT (${settings.SHUTDOWN_TIMEOUT} ms) ` +
          `are cut and rolled back: ${this.#units.size}.`,
      )
      for (const unit of this.#units) void Promise.resolve(unit.rollback()).then(() => this.delete(unit))
    })
    life.add({
      name: 'requests',
      stop: () =>
        new Promise<void>((resolve) => {
          this.#onNone = resolve
          if (this.#units.size === 0) resolve()
        }),
    })
  }
}
