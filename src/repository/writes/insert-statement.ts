import { sql } from 'kysely'
import type { Sql } from '../../database/dialects/dialect.js'
import type { Operation } from '../../database/operation.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { chunks } from '../lists.js'
import { rowDecoder } from '../sql/decoder.js'
import { type Built, Draft, slotAt } from '../sql/draft.js'
import type { Store } from '../store.js'

// Past this, a longer statement costs more to parse than the round trips that it saves.
const rowsPerStatement = 250

/** Splits rows into those of each statement. */
export function insertBatches<T>(store: Store, model: ModelInfo, rows: readonly T[]): T[][] {
  const fitting = Math.floor(store.bind(model.bind).dialect.maxParameters / model.fields.length)
  return chunks(rows, Math.max(1, Math.min(rowsPerStatement, fitting)))
}

/** An INSERT of some rows into one table, up to the end of its VALUES. */
export class InsertDraft extends Draft {
  readonly #table: string
  readonly #fields: readonly FieldInfo[]
  readonly #count: number

  constructor(
    store: Store,
    model: ModelInfo,
    table: string,
    fields: readonly FieldInfo[],
    rows: readonly FieldValues[],
  ) {
    super(store, model, `insert ${rows.length} ${fields.length} ${table}`)
    this.#table = table
    this.#fields = fields
    this.#count = rows.length
    this.reusable = rows.length <= 10 || rows.length === rowsPerStatement
    const columns = fields.map((field) => ({ name: field.name, encode: this.bind.codec(field).encode }))
    for (const row of rows) for (const { name, encode } of columns) this.values.push(encode(row[name]))
  }

  head(): Sql {
    const fields = this.#fields
    if (fields.length === 0) return sql`insert into ${sql.id(this.#table)} ${this.dialect.defaultValues}`
    const tuples = Array.from({ length: this.#count }, (_, row) => {
      const cells = fields.map(({ type }, at) => this.dialect.parameter(slotAt(row * fields.length + at), type.storage))
      return sql`(${sql.join(cells)})`
    })
    return sql`insert into ${sql.id(this.#table)} (${columnList(fields)}) values ${sql.join(tuples)}`
  }

  /** `statement`, made to give its rows as instances of `model`. */
  returning(statement: Sql, model: ModelInfo, fields: readonly FieldInfo[]): Built<FieldValues> {
    return { sql: sql`${statement} returning ${columnList(fields)}`, read: rowDecoder(this.bind, model, fields) }
  }
}

/** The columns of some fields, with commas. */
export function columnList(fields: readonly FieldInfo[]): Sql {
  return sql.join(fields.map(({ column }) => sql.id(column)))
}

/** Keeps a generated key ahead of the keys that rows were given, so that a later row gets a fresh one. */
export function* advanceKey(
  store: Store,
  model: ModelInfo,
  table: string,
  rows: readonly FieldValues[],
): Operation<void> {
  const [key] = model.key
  const { dialect } = store.bind(model.bind)
  if (!key?.generated || !dialect.advanceKey) return
  const draft = new Draft(store, model, 'advance key')
  const highest = draft.slot(rows.reduce((most, row) => Math.max(most, row[key.name] as number), 0))
  yield* draft.execute('write', () => dialect.advanceKey?.(table, key.column, highest()) ?? sql``)
}
