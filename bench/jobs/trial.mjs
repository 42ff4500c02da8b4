// What both contenders do, each in its own process. The harness asks for one trial at a time.

import { offerTasks } from '../servers/offer-tasks.mjs'

const producers = 32
const payload = (number) => ({ number, to: 'reader@example.com', subject: 'A new book is out' })

/** How many times each job of the current trial has run. */
let runs = []
let left = 0
let allRan = () => {}

/** The handler of every job. */
export async function handle({ number }) {
  runs[number]++
  if (--left === 0) allRan()
}

// Each calls `begin` where its time starts.
const modes = {
  backlog: (queue, payloads, begin) => queue.release(payloads, begin),
  async stream(queue, payloads, begin) {
    begin()
    const shared = payloads.values()
    async function produce() {
      for (const each of shared) await queue.enqueue(each)
    }
    await Promise.all(Array.from({ length: producers }, produce))
  },
}

async function trial(queue, mode, count) {
  runs = new Array(count).fill(0)
  left = count
  const ran = new Promise((resolve) => {
    allRan = resolve
  })
  const before = await queue.completed()
  let started
  let cpu
  await modes[mode](queue, Array.from(runs.keys(), payload), () => {
    started = performance.now()
    cpu = process.cpuUsage()
  })
  await ran
  while ((await queue.running()) > 0) await new Promise(setImmediate)
  const seconds = (performance.now() - started) / 1000
  const { user, system } = process.cpuUsage(cpu)
  return {
    perSecond: count / seconds,
    cpuMicroseconds: (user + system) / count,
    ranOnce: runs.filter((times) => times === 1).length,
    completed: (await queue.completed()) - before,
  }
}

/** Answers the harness. `queueFor(concurrency)` gives `{ enqueue, release, running, completed }`. */
export function serveTrials(queueFor) {
  offerTasks({ trial: ({ mode, concurrency, count }) => trial(queueFor(concurrency), mode, count) })
}
