import { write, writeSync } from 'node:fs'
import { openSink } from './sink.js'

/** Says that the log itself is in trouble. It tries once, since stderr may be stalled or closed as well. */
export function tellStderr(line: string): void {
  try {
    const sink = openSink('stderr')
    if (sink.blocks()) {
      write(sink.fd, line, sink.close)
      return
    }
    try {
      writeSync(sink.fd, line)
    } finally {
      sink.close()
    }
  } catch {
    // There is nowhere left to say it.
  }
}
