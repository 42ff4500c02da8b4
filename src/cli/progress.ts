import type { Reporter } from '../data/load-options.js'
import { tell } from './print.js'

/** Runs `work` with a progress bar, where standard error is a terminal. Its notices follow once the bar is gone. */
export async function withProgress<T>(work: (reporter: Reporter) => Promise<T>): Promise<T> {
  const { default: bars } = await import('cli-progress')
  const bar = new bars.SingleBar({
    stream: process.stderr,
    format: '{step} {bar} {percentage}%  {duration_formatted}',
    barCompleteChar: '█',
    barIncompleteChar: '░',
    clearOnComplete: true,
    // Otherwise it turns the terminal's wrapping off, and an interrupted command would leave it so.
    linewrap: true,
  })
  const notices: string[] = []
  let shown: string | undefined
  try {
    return await work({
      notice: (message) => notices.push(message),
      progress(step, done, total) {
        if (total === 0) return
        if (step === shown) bar.update(done)
        else bar.start(total, done, { step })
        shown = step
      },
    })
  } finally {
    bar.stop()
    for (const message of notices) tell(message)
  }
}
