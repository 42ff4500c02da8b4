import { outsideContext } from '../../context.js'
import { DefaultBase } from '../../model/bases.js'
import { field } from '../../model/fields.js'
import type { Database } from '../../repository/database.js'
import { OwnTables } from '../../repository/own-tables.js'
import { deleteExpired } from '../delete-expired.js'
import { keyOf, newToken, type SessionStore, type StoredSession } from './session-store.js'

class SessionRow extends DefaultBase(
  'AthanorSession',
  { id: field.string({ max: 64 }).primaryKey(), content: field.text(), expiresAt: field.dateTime() },
  { table: 'athanor_session', indexes: [['expiresAt']] },
) {}

/** Keeps sessions in a table of the app's main database, and writes them in the request's transaction. */
export class DatabaseStore implements SessionStore {
  readonly writes = 'in transaction'
  readonly #tables: OwnTables
  readonly #hasReplicas: boolean

  constructor(db: Database, hasReplicas: boolean) {
    this.#tables = new OwnTables(db, { name: 'sessions', models: [SessionRow], upgrades: [] })
    this.#hasReplicas = hasReplicas
  }

  get #rows() {
    return this.#tables.db.repository(SessionRow)
  }

  prepare(): Promise<void> {
    return this.#tables.prepare()
  }

  async read(token: string): Promise<StoredSession | undefined> {
    const where = { id: keyOf(token) }
    // A replica may still hold a session that has ended. Only a locking read is sure to reach the primary, and in a
    // transaction of its own it holds neither the row nor a connection for the rest of the request.
    const fromPrimary = () => this.#rows.getOneOrNull(where, { lock: { mode: 'share' } })
    const row = await (this.#hasReplicas
      ? outsideContext(() => this.#tables.db.transaction(fromPrimary))
      : this.#rows.getOneOrNull(where))
    return row ? { text: row.content, expiresAt: row.expiresAt.getTime() } : undefined
  }

  async create({ text, expiresAt }: StoredSession): Promise<string> {
    const token = newToken()
    await this.#rows.add({ id: keyOf(token), content: text, expiresAt: new Date(expiresAt) })
    return token
  }

  update(token: string, { text, expiresAt }: Parameters<SessionStore['update']>[1]): Promise<unknown> {
    const changes = { expiresAt: new Date(expiresAt), ...(text !== undefined && { content: text }) }
    return this.#rows.updateWhere({ id: keyOf(token) }, changes)
  }

  delete(token: string): Promise<unknown> {
    return this.#rows.deleteWhere({ id: keyOf(token) })
  }

  prune(stopping: AbortSignal): Promise<void> {
    return deleteExpired(this.#rows, stopping)
  }
}
