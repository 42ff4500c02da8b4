import { AthanorError } from '../errors/index.js'
import type { AppParts } from './app-parts.js'
import { type ListenOptions, listenAddress, listenOn } from './listen-address.js'
import { SignalWatch } from './signals.js'

/** How an app is started and stopped. */
export interface AppControls {
  /** Waits for the database, makes the app-wide providers and runs `onStart`. It opens no port, and runs only once. */
  start(): Promise<void>
  /** Starts the app, listens, logs the address and returns it. SIGTERM and SIGINT then close the app. */
  listen(options?: ListenOptions): Promise<string>
  /** Finishes the requests under way, within `SHUTDOWN_TIMEOUT`, and closes all that the app opened. */
  close(): Promise<void>
}

const faultsOfSurroundings = ['invalid_settings', 'database_unreachable', 'connection_refused', 'cannot_listen']

/** Node prints an uncaught error with its stack, which only buries a message that is not about the code. */
export function plainly(error: unknown): unknown {
  if (error instanceof AthanorError && faultsOfSurroundings.includes(error.code)) error.stack = String(error)
  return error
}

/** Ties the life cycle to Fastify's and to the process's. `flush` is the very last thing that the app does. */
export function runApp(
  { fastify, life, log, settings }: AppParts,
  handleSignals: boolean,
  flush: () => Promise<void>,
): AppControls {
  const signals = new SignalWatch((signal) => {
    log.info(`Shutting down on ${signal}`)
    void close()
  })
  let finishing: Promise<void> | undefined
  let closing: Promise<void> | undefined

  function finish() {
    finishing ??= (async () => {
      await life.stop()
      await life.waitFor('the log', flush)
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
      throw plainly(error)
    }
  }

  return {
    close,
    start: () => starting(async () => void (await fastify.ready())),
    async listen(where = {}) {
      const wanted = listenAddress(where, settings)
      life.requireOpen()
      if (handleSignals) signals.start()
      const address = await starting(() => listenOn(fastify, wanted))
      log.info(`Listening on ${address}`)
      return address
    },
  }
}
