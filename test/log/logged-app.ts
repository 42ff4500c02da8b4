import { randomUUID } from 'node:crypto'
import { vi } from 'vitest'
import { launch } from '../support/process.js'

type Part = Record<string, unknown>

export interface Line extends Part {
  readonly request?: Part
  readonly response?: Part
  readonly error?: Part
}

/** The complete JSON lines of a text. */
export function linesIn(text: string): Line[] {
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line))
}

export const until = <T>(look: () => T) => vi.waitUntil(look, { timeout: 20_000, interval: 5 })

export const posting = (body: unknown, headers: Record<string, string> = {}) => ({
  method: 'POST',
  body: typeof body === 'string' ? body : JSON.stringify(body),
  headers: { 'content-type': 'application/json', ...headers },
})

/** Starts an app in a process of its own, and reads its log. */
export async function loggedApp(env: Record<string, string> = {}, file = 'test/log/app.ts') {
  const running = launch(file, { env: { LOG_LEVEL: 'info', ...env } })
  const url = await running.address()
  const lines = () => linesIn(running.output.stdout)
  const linesOf = (id: string) => lines().filter((line) => line.request_id === id)
  const lineOf = (id: string) => until(() => linesOf(id).find((line) => 'duration_ms' in line))

  function begin(path: string, init: RequestInit & { headers?: Record<string, string> } = {}) {
    const id = randomUUID()
    return { id, answer: fetch(url + path, { ...init, headers: { ...init.headers, 'x-request-id': id } }) }
  }

  /** Makes a request, and waits for its line. */
  async function ask(...request: Parameters<typeof begin>) {
    const { id, answer } = begin(...request)
    const response = await answer
    const text = await response.text()
    return { id, response, text, line: await lineOf(id) }
  }
  return { ...running, url, lines, linesOf, lineOf, begin, ask }
}
