import type { ProviderScope } from '../../providers/provider-scope.js'

/** Lets one request at a time work on a key. Repeats wait here, where they hold none of the pool's connections. */
export class Turns {
  /** For each key that is being worked on, those who wait for it. */
  readonly #queues = new Map<string, Set<() => void>>()

  /** Waits for a key, which is then held until the scope closes. Gives false where that took over `limit` ms. */
  take(id: string, scope: ProviderScope, limit: number): Promise<boolean> {
    const queue = this.#queues.get(id)
    if (!queue) {
      this.#queues.set(id, new Set())
      scope.addCleanUp(() => this.#pass(id))
      return Promise.resolve(true)
    }
    return new Promise((resolve) => {
      let held = false
      const settle = (granted: boolean) => {
        held = granted
        queue.delete(grant)
        clearTimeout(timer)
        resolve(granted)
      }
      const grant = () => settle(true)
      const timer = setTimeout(settle, limit, false)
      queue.add(grant)
      scope.addCleanUp(() => (held ? this.#pass(id) : settle(false)))
    })
  }

  #pass(id: string) {
    const [next] = this.#queues.get(id) ?? []
    if (next) next()
    else this.#queues.delete(id)
  }
}
