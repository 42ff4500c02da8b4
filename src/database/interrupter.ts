/** Stops the statements of one unit of work: those that are running, and all that come later. */
export class Interrupter {
  #reason: Error | undefined
  readonly #running = new Set<() => void>()

  interrupt(reason: Error): void {
    this.#reason = reason
    for (const stop of this.#running) stop()
  }

  throwIfInterrupted(): void {
    if (this.#reason) throw this.#reason
  }

  /** Runs a statement, and calls `stop` if the interruption comes before its end. */
  async watch<T>(run: () => Promise<T>, stop: () => void): Promise<T> {
    this.throwIfInterrupted()
    this.#running.add(stop)
    try {
      return await run()
    } catch (error) {
      throw this.#reason ?? error
    } finally {
      this.#running.delete(stop)
    }
  }
}
