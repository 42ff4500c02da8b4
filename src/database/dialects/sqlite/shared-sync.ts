import { closeSync, fdatasyncSync, openSync } from 'node:fs'
import { setImmediate } from 'node:timers'
import { outsideContext } from '../../../context.js'
import { TransactionError } from '../../../errors/database-errors.js'
import { control } from '../../driver.js'
import { codeOf } from '../../driver-failures.js'
import type { Eventually } from '../../flow.js'
import type { SqliteConnection } from './connection.js'

/** Sharing begins after this many commits in a row, each within `closeMs` of the one before. */
const busyStreak = 32
const closeMs = 10

/** Commits that are in the write-ahead log, and wait for it to reach the disk. */
class Group {
  size = 0
  settle: (failure: Error | undefined) => void = () => {}
  readonly durable = new Promise<void>((resolve, reject) => {
    this.settle = (failure) => (failure ? reject(failure) : resolve())
  })
}

/**
 * Lets the commits of one turn of the event loop share one fsync. In WAL mode, all that `synchronous = full` adds to
 * `normal` is an fsync of the log at each commit. So while the writer is busy it runs under `normal`, that fsync is made
 * here, and no commit or read is answered before it. Each commit is still a transaction of its own, and fails alone.
 */
export class SharedSync {
  readonly #writer: SqliteConnection
  readonly #logPath: string
  /** SQLite takes no lock on the log's own file, so closing a second descriptor of it releases none. */
  #log: number | undefined
  #sharing = false
  #streak = 0
  #lastCommit = 0
  #group: Group | undefined
  #failure: Error | undefined

  constructor(writer: SqliteConnection, path: string) {
    this.#writer = writer
    this.#logPath = `${path}-wal`
  }

  /** Call it with the writer held, and outside any transaction. A synchronous caller has no one to share with. */
  beforeWrite(sync: boolean): void {
    if (!this.#group && performance.now() - this.#lastCommit > closeMs) this.#streak = 0
    if (sync || this.#streak < busyStreak) this.stop()
    else if (!this.#sharing && this.#openLog()) this.#setSharing(true)
    if (this.#failure) throw this.#failure
  }

  /** Gives `result` once the commit that was just made is on the disk. */
  afterCommit<T>(result: T, sync: boolean): Eventually<T> {
    if (!this.#sharing) {
      this.#streak++
      this.#lastCommit = performance.now()
      return result
    }
    if (!this.#group) {
      this.#group = new Group()
      // A synchronous caller hears of a failure by a throw, and leaves the promise alone.
      this.#group.durable.catch(() => {})
      outsideContext(() => setImmediate(() => this.flush()))
    }
    this.#group.size++
    return this.afterRead(result, sync)
  }

  /** Gives `result` once all that it may show is on the disk. */
  afterRead<T>(result: T, sync: boolean): Eventually<T> {
    if (!this.#group) return result
    if (!sync) return this.#group.durable.then(() => result)
    this.flush()
    if (this.#failure) throw this.#failure
    return result
  }

  /** Hands the fsync back to SQLite. Call it outside any transaction. */
  stop(): void {
    if (!this.#sharing) return
    this.#sync()
    this.#setSharing(false)
  }

  flush(): void {
    if (this.#group) this.#sync()
  }

  close(): void {
    this.flush()
    if (this.#log !== undefined) closeSync(this.#log)
    this.#log = undefined
  }

  #sync(): void {
    const group = this.#group
    this.#group = undefined
    try {
      if (this.#log !== undefined) fdatasyncSync(this.#log)
    } catch (error) {
      // The system may have dropped the pages, and a later fsync would then vouch for a log that has a hole in it.
      this.#failure ??= new TransactionError(
        'commit_unknown',
        'The disk failed to store a commit, which may be lost. No more writes are taken: check the disk, and restart.',
        { driverCode: codeOf(error) },
      )
    }
    this.#lastCommit = performance.now()
    if (!group || group.size === 1) this.#streak = 0
    group?.settle(this.#failure)
  }

  #setSharing(sharing: boolean): void {
    this.#writer.execute(control(`pragma synchronous = ${sharing ? 'normal' : 'full'}`), [])
    this.#sharing = sharing
  }

  #openLog(): boolean {
    try {
      this.#log ??= openSync(this.#logPath, 'r+')
      return true
    } catch {
      // As when the process is out of descriptors. SQLite goes on making each fsync itself, which costs only time.
      this.#streak = 0
      return false
    }
  }
}
