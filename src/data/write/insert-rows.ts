import { sql } from 'kysely'
import { nameList } from '../../database/dialects/table-syntax.js'
import { execute, type Operation, type Outcome } from '../../database/operation.js'
import type { DataTable } from '../data-tables.js'
import type { Entry, Lane } from './stage.js'

/** Writes rows, and keeps the text of the last statement, since most batches are of one size. */
export class Inserter {
  #last: { table: DataTable; shape: string; sql: string } | undefined;

  *insert({ tables, keyless }: Lane, entries: readonly Entry[]): Operation<void> {
    const [root, ...children] = tables
    if (!root) return
    const needsKeys = children.length > 0
    if (!needsKeys && root.columns.length > Number(keyless)) {
      yield* this.#run(
        root,
        entries.flatMap(({ parts }) => parts),
        keyless,
      )
      return
    }
    for (const { parts } of entries) {
      const { rows, insertId } = yield* this.#run(root, parts.slice(0, 1), true, true)
      const key = Number(rows[0]?.[0] ?? insertId)
      for (const [at, table] of children.entries()) {
        const cells = table.columns.map(({ field }, index) => (field.primaryKey ? key : parts[at + 1]?.[index]))
        yield* this.#run(table, [cells], false)
      }
    }
  }

  #run(table: DataTable, rows: readonly unknown[][], keyless: boolean, givesKey = false): Operation<Outcome> {
    const { dialect, bulk, counter, bind } = table
    const omitted = keyless && counter ? table.columns.indexOf(counter) : -1
    const shape = `${rows.length} ${keyless} ${givesKey}`
    const repeated = this.#last?.table === table && this.#last.shape === shape
    if (!this.#last || !repeated) {
      const columns = table.columns.filter((_, at) => at !== omitted)
      const tuple = sql`(${sql.join(columns.map(({ type }) => dialect.parameter(sql.val(null), type)))})`
      const body =
        columns.length === 0
          ? dialect.defaultValues
          : sql`${nameList(columns.map(({ name }) => name))} ${bulk.keepKeys} values ${sql.join(rows.map(() => tuple))}`
      const ending = givesKey && counter && dialect.supportsReturning ? sql` returning ${sql.id(counter.name)}` : sql``
      this.#last = { table, shape, sql: dialect.compile(sql`insert into ${sql.id(table.name)} ${body}${ending}`).sql }
    }
    const values = rows.flatMap((cells) => (omitted < 0 ? cells : cells.toSpliced(omitted, 1)))
    return execute(bind, { sql: this.#last.sql, access: 'write', reusable: repeated }, values)
  }
}
