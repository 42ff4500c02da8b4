const signals = ['SIGTERM', 'SIGINT'] as const

// Apps share no state. They know of each other by this key on their listeners, across copies of the package too.
const ofAnApp = Symbol.for('athanor.signalListener')

/** Closes an app on SIGTERM or SIGINT, and ends the process once no other app in it is still closing. */
export class SignalWatch {
  #received = false
  readonly #listener = Object.assign((signal: NodeJS.Signals) => this.#take(signal), { [ofAnApp]: true })

  constructor(private readonly close: (signal: NodeJS.Signals) => void) {}

  get received(): boolean {
    return this.#received
  }

  start(): void {
    for (const signal of signals) process.off(signal, this.#listener).on(signal, this.#listener)
  }

  /** Call it once the app has closed. */
  end(clean: boolean): void {
    for (const signal of signals) process.off(signal, this.#listener)
    if (!this.#received) return
    if (!clean) process.exitCode = 1
    // Without this, one stray timer or socket of the app's own would keep the process up until it was killed.
    if (!process.listeners('SIGTERM').some((listener) => ofAnApp in listener)) process.exit()
  }

  #take(signal: NodeJS.Signals) {
    // Under npm, one Ctrl-C arrives twice, so a second signal cannot mean "hurry".
    if (this.#received) return
    this.#received = true
    this.close(signal)
  }
}
