import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { createRequire } from 'node:module'

/** Runs this same command again, less `--watch`, under tsx's watcher. */
export async function watch(appFile: string): Promise<void> {
  const watcher = createRequire(import.meta.url).resolve('tsx/cli')
  const [script = '', ...given] = process.argv.slice(1)
  // The app's file is named so that it is watched even while it cannot be loaded.
  const watched = ['.env', appFile].flatMap((path) => ['--include', path])
  const args = [
    watcher,
    'watch',
    '--clear-screen=false',
    ...watched,
    script,
    ...given.filter((arg) => arg !== '--watch'),
  ]
  const child = spawn(process.execPath, args, { stdio: 'inherit' })
  let asked = false
  for (const signal of ['SIGTERM', 'SIGINT'] as const) {
    process.on(signal, () => {
      // A second signal would have the watcher kill the app before it has closed.
      if (!asked) child.kill(signal)
      asked = true
    })
  }
  const [code] = await once(child, 'exit')
  process.exitCode = asked ? 0 : (code ?? 1)
}
