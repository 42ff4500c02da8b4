import type { ModelInfo } from '../../model/model-info.js'
import { partsOf } from '../../model/storage.js'
import { slugOf } from '../../repository/writes/slug.js'
import { type DataColumn, type DataTable, requireTable } from '../data-tables.js'
import type { ModelRow } from '../read/row-reader.js'
import { Spool } from './spool.js'

const batchRows = 250
const batchBytes = 2 ** 20

/** A checked row that waits to be written. */
export interface Entry {
  readonly file: string
  readonly line: number
  /** The name of its class. The rows of a dump have none. */
  readonly model?: string
  /** Whether its slug was made up, and so may be changed if it is taken. */
  readonly slugged?: boolean
  /** For each table of its lane, the driver's value for each column. */
  readonly parts: unknown[][]
}

/** Rows that the same statements write. */
export interface Lane {
  /** One table, save that the parts of a joined row stay together until it has its key. */
  readonly tables: readonly DataTable[]
  /** Whether the database is to generate their keys. */
  readonly keyless: boolean
  readonly batches: number[]
  waiting: Entry[]
  bytes: number
}

/** A field's value as the driver takes it. */
export function cellOf({ field, type, codec }: DataColumn, value: unknown): unknown {
  if (value === undefined || (value === null && (field.nullable || type.kind !== 'json'))) return null
  const stored = field.type.stored ? field.type.stored.encode(value) : value
  return codec.encode(type.kind === 'json' ? JSON.stringify(stored) : stored)
}

/** Holds the checked rows of a load by table, on disk, so that they can be written in another order than they came. */
export class Stage {
  readonly tables: readonly DataTable[]
  /** How many rows each table is to gain. */
  readonly counts: Map<DataTable, number> = new Map()
  /** The key that each table's generated ones are to follow. */
  readonly lastKeys: Map<DataTable, number> = new Map()
  readonly #spool = new Spool<Entry[]>()
  readonly #keyed = new Map<DataTable, Lane>()
  readonly #keyless = new Map<DataTable, Lane>()
  readonly #tablesOf = new Map<ModelInfo, DataTable[]>()

  constructor(tables: readonly DataTable[]) {
    this.tables = tables
  }

  async addRow(file: string, line: number, { model, values }: ModelRow): Promise<void> {
    for (const { name, type } of model.fields) {
      if (type.prepare && values[name] !== null) values[name] = await type.prepare.async(values[name])
    }
    const { slug } = model.roles
    const slugged = slug !== undefined && values[slug.name] === undefined
    if (slugged) values[slug.name] = slugOf(slug, values)

    const tables =
      this.#tablesOf.get(model) ??
      partsOf(model).flatMap(({ table }) =>
        this.tables.filter(({ name, bind }) => name === table && bind === model.bind),
      )
    this.#tablesOf.set(model, tables)
    const cellsIn = ({ columns }: DataTable): unknown[] =>
      columns.map((column) => cellOf(column, values[column.field.name]))
    const entry = { file, line, model: model.name, slugged }
    const [key] = model.key
    if (key && values[key.name] === undefined) this.#add(tables, true, { ...entry, parts: tables.map(cellsIn) })
    else for (const table of tables) this.addCells(table, { ...entry, parts: [cellsIn(table)] })
  }

  /** Adds one table's share of a row that has its key. */
  addCells(table: DataTable, entry: Entry): void {
    if (table.counter) this.noteKey(table, Number(entry.parts[0]?.[table.columns.indexOf(table.counter)]))
    this.#add([table], false, entry)
  }

  noteKey(table: DataTable, key: number): void {
    requireTable(table)
    if (table.counter && key > (this.lastKeys.get(table) ?? 0)) this.lastKeys.set(table, key)
  }

  /** The rows that end in a table, with or without their keys. */
  lane(table: DataTable, keyless: boolean): Lane | undefined {
    return (keyless ? this.#keyless : this.#keyed).get(table)
  }

  *batchesOf(lane: Lane): Generator<Entry[]> {
    for (const number of lane.batches) yield this.#spool.get(number)
    if (lane.waiting.length > 0) yield lane.waiting
  }

  close(): void {
    this.#spool.close()
  }

  #add(tables: readonly DataTable[], keyless: boolean, entry: Entry): void {
    const last = tables.at(-1)
    if (!last) return
    const lane = this.lane(last, keyless) ?? { tables, keyless, batches: [], waiting: [], bytes: 0 }
    ;(keyless ? this.#keyless : this.#keyed).set(last, lane)
    for (const table of tables) {
      requireTable(table)
      this.counts.set(table, (this.counts.get(table) ?? 0) + 1)
    }
    for (const cells of entry.parts) {
      for (const cell of cells) if (typeof cell === 'string' || cell instanceof Uint8Array) lane.bytes += cell.length
    }
    const count = lane.waiting.push(entry)
    if (count < batchRows && (count + 1) * last.columns.length <= last.dialect.maxParameters && lane.bytes < batchBytes)
      return
    lane.batches.push(this.#spool.put(lane.waiting))
    lane.waiting = []
    lane.bytes = 0
  }
}
