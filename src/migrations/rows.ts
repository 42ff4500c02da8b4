import { sql } from 'kysely'
import type { Dialect, Sql } from '../database/dialects/dialect.js'
import { kyselyPartsFor } from '../database/dialects/kysely-parts.js'
import { named } from '../database/dialects/schema-editor.js'
import type { ServerInfo } from '../database/dialects/server-info.js'
import { execute, type Operation, type Outcome } from '../database/operation.js'
import { MigrationError } from '../errors/migration-error.js'
import { fromJsonValue } from '../model/scalar.js'
import type { Column, Table } from '../model/table.js'
import { convertValue, describeType } from '../model/type-change.js'
import { InvalidValue } from '../model/values/invalid-value.js'

const batchSize = 1000

type Row = readonly unknown[]

/** The work of a migration that reads or writes a table's rows. */
export class TableRows {
  readonly #table: Table
  readonly #dialect: Dialect
  readonly #server: ServerInfo
  readonly #key: readonly Column[]

  constructor(table: Table, dialect: Dialect, server: ServerInfo) {
    this.#table = table
    this.#dialect = dialect
    this.#server = server
    this.#key = table.primaryKey.columns.flatMap((name) => named(table.columns, name) ?? [])
  }

  /** Refuses a row that would have no value in a required column. Where `column` is new, that is any row. */
  *requireValues(column: Column): Operation<void> {
    const lacks = named(this.#table.columns, column.name) ? sql`${sql.id(column.name)} is null` : sql`1 = 1`
    const { rows } = yield* this.#run(sql`select count(*) from ${sql.id(this.#table.name)} where ${lacks}`)
    const count = Number(rows[0]?.[0])
    if (count === 0) return
    throw new MigrationError(
      'value_does_not_fit',
      `${this.#label(column)} cannot be required, since ${count === 1 ? '1 row has' : `${count} rows have`} no value. ` +
        'Fill it first, with schema.fillColumn() or schema.data().',
    )
  }

  /** Refuses a value that a new type would cut or round. The databases do either without a word, each in its own cases. */
  *requireFit(old: Column, column: Column): Operation<void> {
    const { decode } = this.#dialect.codec(old.type)
    const name = sql.id(old.name)
    yield* this.#inBatches(sql`${name} is not null`, [name], (rows) => {
      for (const row of rows) {
        try {
          convertValue(decode(row.at(-1)), old.type, column.type)
        } catch (error) {
          const key = this.#key.map((part, at) => `${part.name} is ${JSON.stringify(String(row[at]))}`).join(' and ')
          throw new MigrationError(
            'value_does_not_fit',
            `${this.#label(column)} does not fit ${describeType(column.type)} in the row whose ${key}. ` +
              `${(error as Error).message.replace(/\.$/, '')}. Change such values first, by hand or in schema.data().`,
          )
        }
      }
      return []
    })
  }

  /** A value for a column, checked, from either its own form or its form in JSON. */
  parse(column: Column, value: unknown): unknown {
    try {
      return fromJsonValue(column.type, value)
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error
      throw new MigrationError(
        'value_does_not_fit',
        `The fill of ${this.#label(column)} does not fit it. ${error.message}.`,
      )
    }
  }

  /** Gives each row that meets a condition a value of its own. */
  *fill(column: Column, make: (count: number) => unknown, condition: Sql): Operation<void> {
    const { encode } = this.#dialect.codec(column.type)
    const name = sql.id(column.name)
    let count = 0
    yield* this.#inBatches(condition, [], (rows) =>
      rows.map((row) => {
        const value = this.#dialect.parameter(sql`${encode(this.parse(column, make(++count)))}`, column.type)
        const match = this.#key.map((_, at) => this.#compare(row, at, '='))
        return sql`update ${sql.id(this.#table.name)} set ${name} = ${value} where ${sql.join(match, sql` and `)}`
      }),
    )
  }

  #label({ name }: Column): string {
    return `${this.#table.name}.${name}`
  }

  #compare(row: Row, at: number, operator: string): Sql {
    const { name, type } = this.#key[at] as Column
    return sql`${sql.id(name)} ${sql.raw(operator)} ${this.#dialect.parameter(sql`${row[at]}`, type)}`
  }

  /** Visits rows in the order of their key, whose cells come first in each, and runs the statements that it is given. */
  *#inBatches(condition: Sql, cells: readonly Sql[], visit: (rows: readonly Row[]) => Sql[]): Operation<void> {
    const key = this.#key.map(({ name }) => sql.id(name))
    let rest = sql`1 = 1`
    for (;;) {
      const { rows } = yield* this.#run(
        sql`select ${sql.join([...key, ...cells])} from ${sql.id(this.#table.name)} where ${condition} and (${rest}) order by ${sql.join(key)} limit ${sql.lit(batchSize)}`,
      )
      for (const statement of visit(rows)) yield* this.#run(statement)
      const last = rows[batchSize - 1]
      if (!last) return
      const past = (end: number): Sql[] =>
        key.slice(0, end + 1).map((_, at) => this.#compare(last, at, at === end ? '>' : '='))
      rest = sql.join(
        key.map((_, end) => sql.join(past(end), sql` and `)),
        sql` or `,
      )
    }
  }

  #run(statement: Sql): Operation<Outcome> {
    const compiled = this.#dialect.compile(statement)
    const values = compiled.parameters.map(kyselyPartsFor(this.#server).encode)
    return execute(this.#table.bind, { sql: compiled.sql, access: 'write', reusable: false }, values)
  }
}
