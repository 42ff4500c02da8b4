import type { AppParts } from './app-parts.js'
import type { ErrorHooks } from './error-hooks.js'
import { type ListenOptions, listenAddress, listenOn } from './listen-address.js'
import { SignalWatch } from './signals.js'
import { withoutStack } from './without-stack.js'

/** How an app is started and stopped. */
export interface AppControls {
  /** Waits for the database, makes the app-wide providers and runs `onStart`. It opens no port, and runs only once. */
  start(): Promise<void>
  /** Starts the app, listens, logs the address and returns it. SIGTERM and SIGINT then close the app. */
  listen(options?: ListenOptions): Promise<string>
  /** Starts the app as a worker alone: it runs jobs, and opens no port. SIGTERM and SIGINT then close it. */
  work(): Promise<void>
  /** Finishes the requests under way, within `SHUTDOWN_TIMEOUT`, and closes all that the app opened. */
  close(): Promise<void>
}

/** Ties the life cycle to Fastify's and to the process's. */
export function runApp(
  { fastify, life, logger, settings }: AppParts,
  errorHooks: ErrorHooks,
  runJobs: () => Promise<void>,
  handleSignals = true,
): AppControls {
  const signals = new SignalWatch((signal) => {
    logger.write('info', `Shutting down on ${signal}`)
    void close()
  })
  let finishing: Promise<void> | undefined
  let closing: Promise<void> | undefined

  function finish() {
    finishing ??= (async () => {
      await life.stop()
      await life.waitFor('onError', () => errorHooks.finish())
      await logger.close()
      signals.end(life.clean)
    })()
    return finishing
  }

  function close() {
    life.beginStopping()
    closing ??= life.waitFor('the server and its plugins', () => fastify.close()).then(finish)
    return closing
  }

  // Hooks, so that fastify.inject() and fastify.close() do as start() and close() do.
  fastify.addHook('onReady', () => life.start())
  fastify.addHook('preClose', async () => life.beginStopping())
  fastify.addHook('onClose', async () => (closing ? undefined : finish()))

  /** An app that fails to start holds nothing open, so that the process can end. */
  async function starting<T>(work: () => PromiseLike<T>) {
    life.requireOpen()
    try {
      // Fastify gives a hook ten seconds, which a large schema or a slow server can outlast.
      await life.start()
      life.requireOpen()
      return await work()
    } catch (error) {
      if (!fastify.server.listening) await close()
      // The process ends when its last app has closed, and a rejection now would make that a crash.
      if (signals.received) await new Promise(() => {})
      throw withoutStack(error)
    }
  }

  return {
    close,
    start: () => starting(async () => void (await fastify.ready())),
    async work() {
      life.requireOpen()
      if (handleSignals) signals.start()
      await starting(runJobs)
      logger.emit('Log', 'info', { message: 'Waiting for jobs' })
    },
    async listen(where = {}) {
      const wanted = listenAddress(where, settings)
      life.requireOpen()
      if (handleSignals) signals.start()
      const address = await starting(() => listenOn(fastify, wanted))
      // Whatever the level: with PORT=0, nothing else tells where the app is.
      logger.emit('Log', 'info', { message: `Listening on ${address}` })
      return address
    },
  }
}
