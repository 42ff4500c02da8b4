import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { builtCopy } from './built.js'
import { atEnd } from './clean-up.js'

export const root = fileURLToPath(new URL('../..', import.meta.url))

/** The JavaScript form of one of the project's TypeScript files, which plain Node can run. */
export const built = (file: string) => join(builtCopy(root), file.replace(/\.ts$/, '.js'))

/** Runs a TypeScript file of the project in a process of its own, which is killed when the test file ends. */
export function launch(file: string, { args = [] as string[], env = {} as Record<string, string>, cwd = root } = {}) {
  const child = spawn(process.execPath, [built(file), ...args], {
    cwd,
    env: {
      ...process.env,
      // Node would read every root certificate as it starts.
      NODE_EXTRA_CA_CERTS: undefined,
      PORT: '0',
      DATABASE_URL: '',
      TSX_TSCONFIG_PATH: built('tsconfig.json'),
      ...env,
    },
  })
  const output = { stdout: '', stderr: '' }
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text))
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text))
  const exited = once(child, 'close').then(([code]) => code as number | null)
  atEnd(() => {
    child.kill('SIGKILL')
    return exited
  })

  /** The address that the process prints once it listens. */
  const address = () =>
    new Promise<string>((resolve, reject) => {
      const look = () => {
        const [found] = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(output.stdout) ?? []
        if (!found) return
        child.stdout.off('data', look)
        resolve(found)
      }
      child.stdout.on('data', look)
      look()
      exited.then((code) => reject(new Error(`Exited with ${code}:\n${output.stdout}${output.stderr}`)))
    })
  return { child, output, exited, address }
}

/** Sends JSON, and gives the status and the parsed answer. */
export async function send(method: string, url: string, json?: unknown) {
  const body = json === undefined ? {} : { body: JSON.stringify(json), headers: { 'content-type': 'application/json' } }
  const response = await fetch(url, { method, ...body })
  const text = await response.text()
  return { status: response.status, body: text ? JSON.parse(text) : undefined }
}
