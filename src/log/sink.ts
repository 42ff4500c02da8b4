import { closeSync, constants, fstatSync, openSync } from 'node:fs'
import { isatty } from 'node:tty'
import { isMainThread } from 'node:worker_threads'

export type SinkTarget = 'stdout' | 'stderr' | { readonly file: string }

/** An open file descriptor. */
export interface Sink {
  readonly fd: number
  /** Whether the next write can wait. If not, it takes what fits, or fails with EAGAIN. */
  blocks(): boolean
  close(): void
}

interface StreamHandle {
  setBlocking?(blocking: boolean): number
}

const { O_WRONLY, O_APPEND, O_CREAT, O_NONBLOCK, O_NOCTTY } = constants
const standardFds = { stdout: 1, stderr: 2 }

export function isTerminal(target: SinkTarget): boolean {
  return typeof target === 'string' && isatty(standardFds[target])
}

function openOwn(path: string, flags = 0): Sink {
  const fd = openSync(path, O_WRONLY | O_APPEND | O_NONBLOCK | O_NOCTTY | flags)
  const blocks = process.platform === 'win32' || fstatSync(fd).isFile()
  return { fd, blocks: () => blocks, close: () => closeSync(fd) }
}

/** Opens the target so that writes never wait, where the system allows it. */
export function openSink(target: SinkTarget): Sink {
  if (typeof target === 'object') return openOwn(target.file, O_CREAT)
  const fd = standardFds[target]
  const stats = fstatSync(fd)
  if (process.platform === 'linux' && (stats.isFIFO() || isatty(fd))) {
    try {
      // A second opening has flags of its own, which no other process that shares the stream can change.
      return openOwn(`/proc/self/fd/${fd}`)
    } catch {
      // The stream belongs to another user, or /proc is not mounted. The shared descriptor will do.
    }
  }
  const isStream = process.platform !== 'win32' && isMainThread && (stats.isFIFO() || stats.isSocket())
  // Node makes the stream non-blocking, but starting a child that inherits it undoes that, so it is set for each write.
  // Should this private handle ever go, writes go to the thread pool.
  const handle: StreamHandle | undefined = isStream ? Reflect.get(process[target], '_handle') : undefined
  return { fd, blocks: () => handle?.setBlocking?.(false) !== 0, close() {} }
}
