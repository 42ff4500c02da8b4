import { type AnyModel, type AppOptions, createApp } from 'athanor'
import { atEnd } from '../support/databases.js'

/** An app that is not started yet, and its log lines. It is closed when the test file ends. */
export function loggingApp<const Models extends readonly AnyModel[] = readonly []>(options: AppOptions<Models>) {
  const lines: Record<string, unknown>[] = []
  const log = {
    level: 'info',
    format: 'json',
    destination: { write: (line: string) => lines.push(JSON.parse(line)) },
  } as const
  const app = createApp({ database: 'sqlite::memory:', createAll: true, handleSignals: false, log, ...options })
  atEnd(() => app.close())
  const lineOf = (path: string) => lines.findLast(({ request }) => (request as { path?: string })?.path === path)
  return { app, lines, lineOf }
}

/** Starts an app on a free port of the loopback address. */
export async function listening<const Models extends readonly AnyModel[] = readonly []>(options: AppOptions<Models>) {
  const made = loggingApp(options)
  return { ...made, url: await made.app.listen({ host: '127.0.0.1', port: 0 }) }
}

/** A promise, and the function that fulfils it. */
export function gate() {
  let open = () => {}
  const opened = new Promise<void>((resolve) => {
    open = resolve
  })
  return { open, opened }
}
