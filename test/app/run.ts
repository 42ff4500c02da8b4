import { once } from 'node:events'
import { type AddressInfo, createServer, type Socket } from 'node:net'
import { onTestFinished, vi } from 'vitest'
import { temporaryFolder } from '../support/databases.js'
import { launch } from '../support/process.js'

/** Runs server.ts in a process and a folder of its own. */
export function run(env: Record<string, string> = {}, cwd = temporaryFolder()) {
  const server = launch('test/app/server.ts', {
    env: { LOG_LEVEL: 'info', DATABASE_URL: 'sqlite::memory:', ...env },
    cwd,
  })
  const { output } = server
  return {
    ...server,
    prints: (text: string) =>
      vi.waitUntil(() => (output.stdout + output.stderr).includes(text), { timeout: 50_000, interval: 10 }),
    events: () => [...output.stderr.matchAll(/^<(.*)>$/gm)].map(([, event]) => event),
    /** Throws unless stdout is one JSON object a line. */
    lines: () => output.stdout.match(/.*\n/g)?.map((line) => JSON.parse(line)) ?? [],
  }
}

/** A server on loopback that hands each connection to `accept`, until the test ends. Gives its port. */
export async function tcpServer(accept: (socket: Socket) => void) {
  const sockets = new Set<Socket>()
  const server = createServer((socket) => {
    sockets.add(socket.on('error', () => {}))
    accept(socket)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy()
    server.close()
  })
  return (server.address() as AddressInfo).port
}
