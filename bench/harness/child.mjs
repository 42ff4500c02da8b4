import { fork } from 'node:child_process'
import { on } from 'node:events'
import { closeSync, openSync } from 'node:fs'
import { relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { BenchError } from './bench-error.mjs'
import { defer } from './clean-up.mjs'
import { scratchFile } from './scratch.mjs'

const probe = new URL('child-probe.mjs', import.meta.url).href
const stopTimeout = 30_000

/**
 * Runs a script, given as a URL, in a process of its own, whose stdout goes to `logFile`.
 * The script finds `input` in servers/input.mjs, and speaks by `process.send`.
 */
export function startChild(script, input, nodeOptions = []) {
  const logFile = scratchFile('stdout.log')
  const log = openSync(logFile, 'a')
  const child = fork(script, {
    execArgv: ['--import', probe, ...nodeOptions],
    env: { ...process.env, NODE_ENV: 'production', BENCH_INPUT: JSON.stringify(input) },
    stdio: ['ignore', log, 'inherit', 'ipc'],
  })
  closeSync(log)
  const exited = new Promise((resolve) => child.once('exit', (code, signal) => resolve(signal ?? `code ${code}`)))
  const messages = on(child, 'message', { close: ['disconnect'] })

  async function receive() {
    const { done, value } = await messages.next()
    if (!done) return value[0]
    throw new BenchError(`${relative('.', fileURLToPath(script))} ended early, with ${await exited}.`)
  }

  function ask(message) {
    // Sending fails only if the child has gone, which `receive` reports.
    child.send(message, () => {})
    return receive()
  }

  async function stop() {
    if (child.connected) child.disconnect()
    const timer = setTimeout(() => child.kill('SIGKILL'), stopTimeout)
    await exited
    clearTimeout(timer)
  }

  defer(stop)
  return { logFile, receive, ask, usage: () => ask('usage'), stop }
}

/** Starts a child that serves HTTP, and waits until it listens. */
export async function startServer(script, input, nodeOptions) {
  const child = startChild(script, input, nodeOptions)
  const { port } = await child.receive()
  return { ...child, origin: `http://127.0.0.1:${port}` }
}
