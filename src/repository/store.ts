import type { Kysely } from 'kysely'
import { ContextSlot } from '../context.js'
import type { Codec, Dialect } from '../database/dialects/dialect.js'
import { dialectFor } from '../database/dialects/dialect-for.js'
import type { Engine } from '../database/engine.js'
import { builderFor } from '../database/query/create-query.js'
import { StatementCache } from '../database/statement-cache.js'
import type { Catalog } from '../model/catalog.js'
import type { FieldInfo } from '../model/field-info.js'
import type { ModelInfo } from '../model/model-info.js'
import { isUnenforced, type Reference, referencesOf } from '../model/references.js'
import type { RelationInfo } from '../model/relation-info.js'
import { type Jobs, noJobs } from './job-queue.js'
import type { RowScopes } from './row-scopes.js'
import { buildSource, type Source } from './sql/source.js'

/** Gives what `make` gave for the same key before. */
function memoize<Key, Value>(make: (key: Key) => Value): (key: Key) => Value {
  const made = new Map<Key, Value>()
  return (key) => {
    let value = made.get(key)
    if (value === undefined) {
      value = make(key)
      made.set(key, value)
    }
    return value
  }
}

function fieldCodec(dialect: Dialect, { type: { storage, stored }, nullable }: FieldInfo): Codec {
  const scalar = dialect.codec(storage)
  const { encode, decode } = stored
    ? {
        encode: (value: unknown) => scalar.encode(stored.encode(value)),
        decode: (cell: unknown) => stored.decode(scalar.decode(cell)),
      }
    : scalar
  // In a field that is not nullable, only JSON's own null gets this far.
  return { decode, encode: nullable ? (value) => (value === null ? null : encode(value)) : encode }
}

/** One of an app's databases, with all that is worked out once for it. */
export class Bind {
  readonly name: string
  readonly dialect: Dialect
  readonly statements: StatementCache = new StatementCache()
  /** A Kysely that only builds. */
  readonly builder: Kysely<never>
  /** Between a field's values and the driver's. `decode` is not given NULL. */
  readonly codec: (field: FieldInfo) => Codec = memoize((field) => fieldCodec(this.dialect, field))
  readonly source: (model: ModelInfo) => Source

  constructor(name: string, { engine, catalog }: Store) {
    this.name = name
    this.dialect = dialectFor(engine.server(name))
    this.builder = builderFor(engine.server(name)) as unknown as Kysely<never>
    this.source = memoize((model) => buildSource(this, catalog, model))
  }
}

/** What all the repositories of one app share. */
export class Store {
  readonly engine: Engine
  readonly catalog: Catalog
  jobs: Jobs = noJobs
  /** The database of a name. The engine must be open. */
  readonly bind: (name: string) => Bind = memoize((name) => new Bind(name, this))
  /** The row scopes that the caller is under, if any. */
  readonly scopes: ContextSlot<RowScopes> = new ContextSlot()
  /** The foreign keys that a model or any of its descendants holds, each once. */
  readonly referencesFrom: (model: ModelInfo) => readonly Reference[] = memoize((model) => {
    const fields = new Set(this.catalog.family(model).flatMap((member) => member.fields))
    const all = this.catalog.models.flatMap(({ relations }) => [...relations.values()].flatMap(referencesOf))
    const own = all.filter(({ field }) => fields.has(field))
    return own.filter((one) => one === own.find(({ field, target }) => field === one.field && target === one.target))
  })
  /** The `belongsTo` relations of a model and its descendants whose class no constraint enforces. */
  readonly unenforcedFrom: (model: ModelInfo) => readonly RelationInfo[] = memoize((model) => {
    const relations = new Set(this.catalog.family(model).flatMap((member) => [...member.relations.values()]))
    return [...relations].filter((relation) => isUnenforced(this.catalog, relation))
  })

  constructor(engine: Engine, catalog: Catalog) {
    this.engine = engine
    this.catalog = catalog
  }
}
