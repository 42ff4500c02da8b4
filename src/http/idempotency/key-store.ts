import { z } from 'zod'
import { DefaultBase } from '../../model/bases.js'
import { field } from '../../model/fields.js'
import type { Database } from '../../repository/database.js'
import { OwnTables } from '../../repository/own-tables.js'
import type { Repository } from '../../repository/repository.js'
import { deleteExpired } from '../delete-expired.js'

class StoredKey extends DefaultBase(
  'AthanorIdempotencyKey',
  {
    id: field.string({ max: 64 }).primaryKey(),
    request: field.string({ max: 64 }),
    status: field.int(),
    headers: field.json(z.record(z.string(), z.union([z.string(), z.array(z.string())]))),
    body: field.bytes().nullable(),
    expiresAt: field.dateTime().index(),
  },
  { table: 'athanor_idempotency_key' },
) {}

/** The first response to a key. */
export interface StoredResponse {
  readonly status: number
  readonly headers: Record<string, string | string[]>
  readonly body: Uint8Array | null
}

/** Idempotency keys and their responses. Its calls join the request's transaction. */
export class KeyStore {
  readonly #tables: OwnTables
  readonly #keys: Repository<typeof StoredKey>

  constructor(
    db: Database,
    private readonly ttl: number,
  ) {
    this.#tables = new OwnTables(db, { name: 'idempotency keys', models: [StoredKey], upgrades: [] })
    this.#keys = this.#tables.db.repository(StoredKey)
  }

  prepare(): Promise<void> {
    return this.#tables.prepare()
  }

  /**
   * Takes a key for this transaction, or gives what is stored under it. A rival's insert waits on ours, and so finds
   * either our whole response or, after a rollback or a crash, nothing.
   */
  async claim(id: string, request: string): Promise<(StoredResponse & { readonly request: string }) | undefined> {
    const now = new Date()
    const fresh = { request, status: 0, headers: {}, body: null, expiresAt: new Date(now.getTime() + this.ttl) }
    const { row, created } = await this.#keys.getOrCreate({ id, ...fresh })
    if (created) return undefined
    if (row.expiresAt > now) return row
    const current = await this.#keys.getOneOrNull({ id }, { lock: true })
    if (current && current.expiresAt > now) return current
    await (current ? this.#keys.update(id, fresh) : this.#keys.add({ id, ...fresh }))
    return undefined
  }

  async save(id: string, response: StoredResponse): Promise<void> {
    await this.#keys.updateWhere({ id }, { ...response, expiresAt: new Date(Date.now() + this.ttl) })
  }

  prune(stopping: AbortSignal): Promise<void> {
    return deleteExpired(this.#keys, stopping)
  }
}
