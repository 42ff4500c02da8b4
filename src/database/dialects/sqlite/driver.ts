import { setTimeout as sleep } from 'node:timers/promises'
import { TransactionError, UnavailableError } from '../../../errors/database-errors.js'
import { ConfigError } from '../../../errors/usage-errors.js'
import { sleepSync } from '../../../time-limit.js'
import {
  closedError,
  control,
  type Driver,
  type DriverTransaction,
  rawTransactionError,
  type TransactionMode,
} from '../../driver.js'
import { drive, type Eventually, type Flow, wait } from '../../flow.js'
import { Lock } from '../../lock.js'
import type { Outcome, Statement } from '../../operation.js'
import type { ConnectionSettings } from '../../options.js'
import type { DatabaseUrl } from '../database-url.js'
import type { ServerInfo } from '../server-info.js'
import { SqliteConnection } from './connection.js'
import { explainSqliteError, isBusy } from './errors.js'
import { SharedSync } from './shared-sync.js'
import { beginReading, beginWriting, rollback, snapshotOn, transactionOnWriter } from './transactions.js'

/**
 * SQLite has one writer at a time, so writes queue for one connection. Reads use another, and see only what is
 * committed. A database in memory can have no second connection, so there reads queue too.
 */
export class SqliteDriver implements Driver {
  readonly server: ServerInfo
  readonly explain: Driver['explain'] = explainSqliteError
  readonly #settings: ConnectionSettings
  readonly #path: string
  readonly #lock: Lock
  readonly #writer: SqliteConnection
  readonly #reader: SqliteConnection | undefined
  readonly #shared: SharedSync | undefined
  /** Read-only transactions each need a connection, to hold their snapshot. */
  readonly #snapshots = new Set<SqliteConnection>()
  readonly #spare: SqliteConnection[] = []
  #closed = false

  constructor(url: DatabaseUrl, settings: ConnectionSettings) {
    const { acquireTimeout, busyTimeout, durability } = settings
    this.#settings = settings
    this.#lock = new Lock(
      acquireTimeout,
      () =>
        new UnavailableError(
          'pool_timeout',
          `The one writer of ${url.label} did not come free in ${acquireTimeout} ms. ` +
            'Keep transactions short, or raise acquireTimeout.',
        ),
    )
    let writer: SqliteConnection | undefined
    try {
      const pragmas = ['journal_mode = wal', `synchronous = ${durability}`, 'foreign_keys = on']
      writer = new SqliteConnection(url.target, busyTimeout, pragmas)
      const about = "select sqlite_version(), file from pragma_database_list where name = 'main'"
      const [version, path] = writer.execute({ sql: about, access: 'read', reusable: false }, []).rows[0] ?? []
      // From here on it waits for other processes in #whenUnlocked, since SQLite's own wait would stop the event loop.
      writer.execute(control('pragma busy_timeout = 0'), [])
      this.server = { kind: 'sqlite', version: String(version), mariadb: false, collations: [] }
      this.#path = String(path)
      this.#writer = writer
      this.#reader = this.#path ? this.#openReader() : undefined
      this.#shared = this.#path && durability === 'full' ? new SharedSync(writer, this.#path) : undefined
    } catch (cause) {
      writer?.close()
      const reason = cause instanceof Error ? cause.message : cause
      throw new ConfigError(
        'cannot_open_database',
        `Could not open ${url.label} (${reason}). Check that its folder exists and can be written to.`,
        { cause },
      )
    }
  }

  execute(statement: Statement, values: unknown[], sync: boolean): Eventually<Outcome> {
    if (this.#closed) throw closedError()
    if (statement.access !== 'read' || !this.#reader) return drive(this.#executeOnWriter(statement, values, sync))
    const outcome = this.#reader.execute(statement, values)
    return this.#shared ? this.#shared.afterRead(outcome, sync) : outcome
  }

  begin(mode: TransactionMode, sync: boolean): Eventually<DriverTransaction> {
    if (this.#closed) throw closedError()
    if (!mode.readOnly || !this.#reader) return drive(this.#beginOnWriter(sync))
    const connection = this.#spare.pop() ?? this.#openReader()
    this.#snapshots.add(connection)
    connection.execute(beginReading, [])
    return snapshotOn(connection, this.#shared, () => {
      if (this.#spare.length < this.#settings.poolSize) {
        this.#spare.push(connection)
      } else {
        this.#snapshots.delete(connection)
        connection.close()
      }
    })
  }

  close(sync: boolean): Eventually<void> {
    const queued = sync || this.#closed ? undefined : this.#lock.acquire()
    this.#closed = true
    // The writer goes last, so that it folds the write-ahead log into the file.
    const shut = () => {
      this.#shared?.close()
      for (const connection of [...this.#snapshots, this.#reader, this.#writer]) connection?.close()
    }
    return queued ? queued.then(shut, shut) : shut()
  }

  #openReader(): SqliteConnection {
    const { busyTimeout, durability } = this.#settings
    return new SqliteConnection(this.#path, busyTimeout, [`synchronous = ${durability}`, 'query_only = on'])
  }

  *#takeWriter(sync: boolean): Flow<void> {
    if (sync && this.#lock.held) {
      throw new TransactionError(
        'writer_busy',
        "Another request or transaction holds SQLite's writer, and a synchronous call cannot wait for it. " +
          'In a request or transaction, get the synchronous database from `await db.sync()`.',
      )
    }
    const queued = this.#lock.acquire()
    if (queued) yield queued
  }

  *#executeOnWriter(statement: Statement, values: unknown[], sync: boolean): Flow<Outcome> {
    yield* this.#takeWriter(sync)
    let outcome: Outcome
    try {
      outcome = yield* this.#whenUnlocked(statement, values, sync)
      if (this.#writer.inTransaction) {
        this.#writer.execute(rollback, [])
        throw rawTransactionError()
      }
    } finally {
      this.#lock.release()
    }
    return this.#shared ? yield* wait(this.#shared.afterCommit(outcome, sync)) : outcome
  }

  *#beginOnWriter(sync: boolean): Flow<DriverTransaction> {
    yield* this.#takeWriter(sync)
    try {
      yield* this.#whenUnlocked(beginWriting, [], sync)
    } catch (error) {
      this.#lock.release()
      throw error
    }
    return transactionOnWriter(this.#writer, this.#shared, () => this.#lock.release())
  }

  /** Runs a statement outside a transaction, where one that finds the file locked has done nothing. */
  *#whenUnlocked(statement: Statement, values: unknown[], sync: boolean): Flow<Outcome> {
    this.#shared?.beforeWrite(sync)
    let deadline: number | undefined
    for (let pause = 1; ; pause = Math.min(pause * 2, 16)) {
      try {
        return this.#writer.execute(statement, values)
      } catch (error) {
        deadline ??= performance.now() + this.#settings.busyTimeout
        if (!isBusy(error) || performance.now() >= deadline) throw error
      }
      if (sync) sleepSync(pause)
      else yield sleep(pause)
    }
  }
}
