import { defaultBind } from '../database/options.js'
import { ConfigError } from '../errors/usage-errors.js'
import { DefaultBase } from '../model/bases.js'
import { Catalog } from '../model/catalog.js'
import { field } from '../model/fields.js'
import type { AnyModel } from '../model/shape.js'
import { Database } from './database.js'
import { internalsOf } from './internals.js'
import { Store } from './store.js'

function formatModel(bind: string) {
  return class Format extends DefaultBase(
    'AthanorFormat',
    { name: field.string({ max: 100 }).primaryKey(), version: field.int() },
    { table: 'athanor_format', bind },
  ) {}
}

/** A database of other models, on the same connections. */
function over(db: Database, models: readonly AnyModel[]): Database {
  return new Database(new Store(internalsOf(db).engine, new Catalog(models)))
}

/** The tables that one of Athanor's features keeps in an app's database. Their names begin with `athanor_`. */
export interface TableFormat {
  readonly name: string
  /** The database that the models live in, where that is not the main one. */
  readonly bind?: string
  /** The tables as they are in the latest version. */
  readonly models: readonly AnyModel[]
  /**
   * The first takes version 1 to version 2, and so on. One that has been released is never changed or removed.
   * Tables that are still missing after the last are created from `models`. MySQL commits at a change to a table, and
   * so gives up the lock: there, such a change must come last in its upgrade, and bear being made by two processes.
   */
  readonly upgrades: readonly ((db: Database) => Promise<void>)[]
}

/** A feature's tables. They share the app's connections and transactions, but not its models, scopes or migrations. */
export class OwnTables {
  readonly db: Database
  readonly #format: TableFormat
  readonly #versions: ReturnType<typeof formatModel>

  constructor(app: Database, format: TableFormat) {
    this.#versions = formatModel(format.bind ?? defaultBind)
    this.db = over(app, [this.#versions, ...format.models])
    this.#format = format
  }

  /**
   * Creates the tables, or brings them up to date. Any number of processes may do so at once. The version is recorded
   * first, so that no crash leaves tables whose version a later release would have to guess.
   */
  async prepare(): Promise<void> {
    await over(this.db, [this.#versions]).createAll()
    let upgraded = true
    while (upgraded) upgraded = await this.db.transaction(() => this.#upgradeOnce())
    await this.db.createAll()
  }

  /** Gives false where the tables are at the latest version already. */
  async #upgradeOnce(): Promise<boolean> {
    const { name, upgrades } = this.#format
    const latest = upgrades.length + 1
    const formats = this.db.repository(this.#versions)
    await formats.getOrCreate({ name, version: latest })
    const { version } = await formats.get(name, { lock: true })
    if (version > latest) {
      throw new ConfigError(
        'newer_format',
        `The database holds Athanor's ${name} in format ${version}, but this release reads up to ${latest}. Upgrade athanor.`,
      )
    }
    const upgrade = upgrades[version - 1]
    if (!upgrade) return false
    await upgrade(this.db)
    // One statement and no savepoint, since on MySQL the upgrade may have ended the transaction.
    await formats.updateWhere({ name, version }, { version: version + 1 })
    return true
  }
}
