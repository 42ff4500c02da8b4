import { startChild } from './child.mjs'

/** Starts a child that calls `offerTasks`. Its `run(task, argument)` gives `{ milliseconds, result }`. */
export async function startTasks(script, input, nodeOptions) {
  const child = startChild(script, input, nodeOptions)
  await child.receive()
  return { ...child, run: (task, argument) => child.ask({ task, argument }) }
}
