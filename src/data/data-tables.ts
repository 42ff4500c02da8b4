import { type Bulk, bulkFor } from '../database/dialects/bulk.js'
import type { Codec, Dialect, Sql } from '../database/dialects/dialect.js'
import { dialectFor } from '../database/dialects/dialect-for.js'
import type { FoundTable } from '../database/dialects/found-table.js'
import { readSchema } from '../database/dialects/read-schema.js'
import { type Access, execute, type Operation, type Outcome } from '../database/operation.js'
import { ConfigError } from '../errors/usage-errors.js'
import type { FieldInfo } from '../model/field-info.js'
import type { ModelInfo } from '../model/model-info.js'
import type { Scalar } from '../model/scalar.js'
import type { Column, Table } from '../model/table.js'
import type { Internals } from '../repository/internals.js'

/** A column, with the field that it holds. */
export interface DataColumn extends Column {
  readonly field: FieldInfo
  /** The type in which it is moved. JSON goes as text, which keeps its numbers exact and its null apart from SQL's. */
  readonly moved: Scalar
  readonly codec: Codec
}

/** A table of the models, with all that is needed to move its rows. */
export interface DataTable extends Table {
  readonly model: ModelInfo
  readonly columns: readonly DataColumn[]
  /** The column whose values the database generates. */
  readonly counter: DataColumn | undefined
  /** The table as the database has it. */
  readonly found: FoundTable | undefined
  readonly dialect: Dialect
  readonly bulk: Bulk
  run(statement: Sql, access: Access): Operation<Outcome>
}

/** The tables of every bind, and those of the databases that no model stands for. */
export async function dataTables({
  engine,
  catalog,
}: Internals): Promise<{ tables: DataTable[]; others: (FoundTable & { bind: string })[] }> {
  const tables: DataTable[] = []
  const others: (FoundTable & { bind: string })[] = []
  for (const bind of engine.bindNames) {
    const server = engine.server(bind)
    const dialect = dialectFor(server)
    const bulk = bulkFor(bind, server, dialect)
    const schema = await engine.run(readSchema(bind, server))
    const run: DataTable['run'] = (statement, access) => {
      const { sql, parameters } = dialect.compile(statement)
      return execute(bind, { sql, access, reusable: false }, [...parameters])
    }
    for (const [table, { model, fields }] of catalog.owners) {
      if (table.bind !== bind) continue
      const columns = table.columns.flatMap((column, at) => {
        const moved: Scalar = column.type.kind === 'json' ? { kind: 'text' } : column.type
        return fields[at] ? { ...column, field: fields[at], moved, codec: dialect.codec(moved) } : []
      })
      const found =
        schema.find(({ name }) => name === table.name) ??
        schema.find(({ name }) => name.toLowerCase() === table.name.toLowerCase())
      const counter = columns.find(({ generated }) => generated)
      tables.push({ ...table, model, columns, counter, found, dialect, bulk, run })
    }
    const unclaimed = schema.filter((table) => !table.view && !tables.some(({ found }) => found === table))
    others.push(...unclaimed.map((table) => ({ ...table, bind })))
  }
  return { tables, others }
}

/** Refuses a table that a migration has yet to make. */
export function requireTable({ name, managed, found }: DataTable): void {
  if (found || !managed) return
  throw new ConfigError(
    'missing_table',
    `The database has no table "${name}". Make the tables first: athanor db migrate`,
  )
}

/** The database's own keys count, since it may have some that no relation declares. */
export function tablesReferredTo(table: DataTable, among: readonly DataTable[]): DataTable[] {
  const targets = (table.found ?? table).foreignKeys.map(({ target }) => target)
  return among.filter((other) => other.bind === table.bind && targets.includes((other.found ?? other).name))
}
