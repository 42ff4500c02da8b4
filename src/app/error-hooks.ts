import type { ErrorHook } from '../http/index.js'
import type { OneOrMany } from '../http/route-hooks.js'
import type { Logger } from '../log/logger.js'
import { hooksIn } from './app-hooks.js'

/** The app's `onError` hooks. No response waits for them, but shutdown does. */
export class ErrorHooks {
  readonly #hooks: readonly ErrorHook[]
  readonly #running = new Set<Promise<unknown>>()

  constructor(
    hooks: OneOrMany<ErrorHook>,
    private readonly logger: Logger,
  ) {
    this.#hooks = hooksIn('onError', hooks)
  }

  readonly tell: ErrorHook = (error, context) => {
    for (const hook of this.#hooks) {
      const running: Promise<unknown> = (async () => hook(error, context))()
        .catch((failure) => this.logger.write('error', 'An onError hook failed.', { error: failure }))
        .finally(() => this.#running.delete(running))
      this.#running.add(running)
    }
  }

  async finish(): Promise<void> {
    await Promise.all(this.#running)
  }
}
