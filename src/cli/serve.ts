import cluster from 'node:cluster'
import type { Command } from 'commander'
import { insideOf } from '../app/app-inside.js'
import type { App } from '../app/create-app.js'
import type { ListenOptions } from '../app/listen-address.js'
import { ConfigError } from '../errors/index.js'
import { appFile, loadApp } from './load-app.js'
import { subcommand, wholeNumber } from './subcommand.js'
import { announceReady, supervise } from './supervisor.js'
import { watch } from './watch.js'

interface ServeOptions extends ListenOptions {
  readonly watch?: boolean
  readonly workers: number
}

/** Resolves once the app has closed, whatever closed it. */
function closed(app: App): Promise<void> {
  const { stopping } = insideOf(app).parts.life
  return new Promise((resolve) => {
    const finish = (): void => void setImmediate(() => resolve(app.close()))
    if (stopping.aborted) finish()
    else stopping.addEventListener('abort', finish)
  })
}

async function serve(command: Command, options: ServeOptions, start: (app: App) => Promise<unknown>): Promise<void> {
  if (options.watch && options.workers > 1) {
    throw new ConfigError('invalid_option', '--watch runs one process, so it does not go with --workers.')
  }
  if (options.watch) return watch(appFile(command))
  const app = await loadApp(command)
  if (app.fastify.server.listening) {
    throw new ConfigError(
      'app_not_exported',
      `${appFile(command)} calls listen() itself. Only export the app, and let the command start it.`,
    )
  }
  if (options.workers > 1 && cluster.isPrimary) {
    if (!insideOf(app).connection.url.includes(':memory:')) return supervise(options.workers)
    throw new ConfigError(
      'invalid_option',
      'Processes cannot share a database in memory, so --workers needs a file or a server.',
    )
  }
  await start(app)
  announceReady()
  await closed(app)
}

function withProcessOptions(command: Command): Command {
  return command
    .option('--watch', 'start again when a source file or .env changes')
    .option('--workers <count>', 'how many processes to run', wholeNumber(1, 1024), 1)
}

/** `run` and `worker`. */
export function addServeCommands(program: Command): void {
  const run = subcommand(program, 'run', 'Serves the app, and runs its jobs.', [
    'athanor run --watch',
    'athanor run --workers 4 --port 8080',
  ])
  withProcessOptions(run)
    .option('--host <host>', 'the address to listen on (default: HOST, or 127.0.0.1)')
    .option('--port <port>', 'the port to listen on (default: PORT, or 3000)', wholeNumber(0, 65_535))
    .action((options: ServeOptions) =>
      serve(run, options, (app) => app.listen({ host: options.host, port: options.port })),
    )

  const worker = subcommand(program, 'worker', "Runs the app's jobs, and opens no port.", [
    'athanor worker',
    'athanor worker --workers 2',
  ])
  withProcessOptions(worker).action((options: ServeOptions) => serve(worker, options, (app) => app.work()))
}
