import { randomUUID } from 'node:crypto'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { Redis } from 'ioredis'
import { beforeEach } from 'vitest'
import { atEnd } from '../support/databases.js'

const url = process.env.TEST_REDIS_URL ?? ''

export function requireRedis() {
  beforeEach(({ skip }) => skip(!url, 'TEST_REDIS_URL is not set'))
}

export async function keysUnder(prefix: string, { remove = false } = {}) {
  const client = new Redis(url)
  const keys = await client.keys(`${prefix}*`)
  if (remove && keys.length > 0) await client.del(keys)
  await client.quit()
  return keys
}

/** Settings for keys of a test's own, which are removed when its file ends. */
export function redisSettings() {
  const REDIS_PREFIX = `test:${randomUUID()}:`
  atEnd(() => keysUnder(REDIS_PREFIX, { remove: true }))
  return { REDIS_URL: url, REDIS_PREFIX, REDIS_TIMEOUT: 10_000 }
}

export const stores = [
  { name: 'memory', required() {}, settings: () => ({}) },
  { name: 'Redis', required: requireRedis, settings: redisSettings },
]

/** A way to Redis that a test can cut, silence and mend, while the server stays up for other tests. */
export async function breakableRedis() {
  const target = new URL(url)
  const sockets = new Set<Socket>()
  let state: 'up' | 'down' | 'silent' = 'up'
  const relay = createServer((near) => {
    if (state === 'down') return void near.destroy()
    const far = connect(Number(target.port || 6379), target.hostname)
    for (const [from, to] of [
      [near, far],
      [far, near],
    ] as const) {
      sockets.add(from)
      from.on('data', (data) => state === 'up' && to.write(data))
      from.on('error', () => to.destroy()).on('close', () => to.destroy())
    }
  })
  await new Promise<void>((resolve) => relay.listen(0, '127.0.0.1', resolve))
  const become = (next: typeof state) => {
    state = next
    if (next === 'down') for (const socket of sockets) socket.destroy()
  }
  atEnd(() => {
    become('down')
    relay.close()
  })
  const relayed = Object.assign(new URL(url), { host: `127.0.0.1:${(relay.address() as AddressInfo).port}` })
  return { become, settings: { ...redisSettings(), REDIS_URL: relayed.href } }
}
