import cluster, { type Worker } from 'node:cluster'
import { once } from 'node:events'
import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { logDefaults } from '../log/options.js'
import { Output } from '../log/output.js'

const ready = 'athanor:ready'
const restartPause = 1000

/** Tells the supervisor, if there is one, that this process has started. */
export function announceReady(): void {
  cluster.worker?.send(ready)
}

class Supervisor {
  readonly #output = new Output(logDefaults, (value) => value)
  readonly #alive = new Set<Worker>()
  readonly #stopping = new AbortController()
  #clean = true

  async run(count: number): Promise<boolean> {
    // Long lines that several processes write to one pipe get mixed, so off a terminal they pass through this one.
    cluster.setupPrimary({ stdio: ['ignore', process.stdout.isTTY ? 'inherit' : 'pipe', 'inherit', 'ipc'] })
    for (const signal of ['SIGTERM', 'SIGINT'] as const) process.on(signal, () => this.#stop())
    // One starts alone, so that a mistake is reported once, and the tables are made once.
    const others: Promise<void>[] = []
    await this.#keep(() => others.push(...Array.from({ length: count - 1 }, () => this.#keep())))
    await Promise.all(others)
    await this.#output.writer.close()
    return this.#clean
  }

  /** Keeps one process running until all are stopped. */
  async #keep(onFirstStart?: () => void): Promise<void> {
    const { signal } = this.#stopping
    let hasStarted = false
    while (!signal.aborted) {
      const [code, killedBy] = await this.#runOne(() => {
        if (!hasStarted) onFirstStart?.()
        hasStarted = true
      })
      if (signal.aborted || !hasStarted) {
        this.#clean &&= signal.aborted && (code === 0 || killedBy === 'SIGTERM')
        return this.#stop()
      }
      const message = `A process ended with ${killedBy ?? `code ${code}`}. Another is starting.`
      this.#output.write(JSON.stringify({ event: 'Log', level: 'error', timestamp: new Date(), message }).concat('\n'))
      await sleep(restartPause, undefined, { signal }).catch(() => undefined)
    }
  }

  async #runOne(onReady: () => void): Promise<unknown[]> {
    const worker = cluster.fork().on('message', (message) => message === ready && onReady())
    const { stdout } = worker.process
    if (stdout) createInterface(stdout).on('line', (line) => this.#output.writer.write(`${line}\n`))
    this.#alive.add(worker)
    return once(worker.process, 'close').finally(() => this.#alive.delete(worker))
  }

  #stop(): void {
    if (this.#stopping.signal.aborted) return
    this.#stopping.abort()
    for (const worker of this.#alive) worker.process.kill('SIGTERM')
  }
}

/** Runs this same command in several processes that share its port, and replaces any that dies. */
export async function supervise(count: number): Promise<void> {
  if (!(await new Supervisor().run(count))) process.exitCode = 1
}
