import { constants } from 'node:os'

const steps = []
let running = Promise.resolve()
let interrupted = false

/** Runs `step` when the suite ends, fails or is interrupted. The last to be added runs first. */
export function defer(step) {
  steps.push(step)
}

/** Runs the deferred steps. One that fails is reported, and the rest still run. */
export function cleanUp() {
  running = running.then(async () => {
    while (steps.length > 0) {
      try {
        await steps.pop()()
      } catch (error) {
        console.error('Could not clean up:', error)
        process.exitCode = 1
      }
    }
  })
  return running
}

export const isInterrupted = () => interrupted

export function cleanUpOnSignals() {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) {
    process.on(signal, async () => {
      interrupted = true
      await cleanUp()
      process.exit(128 + constants.signals[signal])
    })
  }
}
