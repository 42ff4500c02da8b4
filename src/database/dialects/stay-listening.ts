import { setTimeout as sleep } from 'node:timers/promises'
import type { BellListener } from './bell.js'

const pauseBeforeReconnecting = 1000

/** Runs one connection after another. A session fails when it is lost, and gives a reason where no other would do better. */
export async function stayListening(listener: BellListener, session: () => Promise<string>): Promise<void> {
  const { signal } = listener
  while (!signal.aborted) {
    // The polls that go on meanwhile report an outage.
    const reason = await session().catch(() => undefined)
    if (reason) return listener.deaf(reason)
    await sleep(pauseBeforeReconnecting, undefined, { signal }).catch(() => undefined)
  }
}
