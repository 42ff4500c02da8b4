import { type AnyModel, DefaultBase, field } from 'athanor'
import { sql } from 'kysely'
import type { Sql } from '../../src/database/dialects/dialect.js'
import { dialectFor } from '../../src/database/dialects/dialect-for.js'
import { Engine } from '../../src/database/engine.js'
import { type Access, execute } from '../../src/database/operation.js'
import { Catalog } from '../../src/model/catalog.js'
import type { Scalar } from '../../src/model/scalar.js'
import type { AnyField } from '../../src/model/shape.js'
import { atEnd, type TestDatabase } from '../support/databases.js'

/** A small pool, since the engine stays open until the test file ends. */
export async function openEngine(url: string) {
  const engine = new Engine({ url, poolSize: 4 })
  atEnd(() => engine.close())
  await engine.open()
  return engine
}

export async function openDialect(url: string) {
  const engine = await openEngine(url)
  const dialect = dialectFor(engine.server('default'))
  const run = (statement: Sql, access: Access = 'write') => {
    const { sql, parameters } = dialect.compile(statement)
    return engine.run(execute('default', { sql, access, reusable: true }, [...parameters]))
  }
  const create = (...models: AnyModel[]) => engine.run(dialect.createTables('default', new Catalog(models).tables))
  const cells = async (statement: Sql) => (await run(statement, 'read')).rows.map(([cell]) => cell)
  const value = (given: unknown, type: Scalar) => dialect.parameter(sql`${dialect.codec(type).encode(given)}`, type)
  let count = 0

  /** A new table whose column `v` is of one field, with a row for each value. Its `id` is the value's position. */
  async function tableOf(v: AnyField, values: readonly unknown[]) {
    const name = `sample${++count}`
    await create(class extends DefaultBase(name, { id: field.int().primaryKey(), v }) {})
    const type = v['~spec'].type.storage
    const table = sql.id(name)
    const column = sql.id(name, 'v')
    const rows = values.map((given, id) => sql`(${id}, ${given === undefined ? sql`null` : value(given, type)})`)
    if (rows.length > 0) await run(sql`insert into ${table} (id, v) values ${sql.join(rows)}`)
    const { encode, decode } = dialect.codec(type)
    const read = async (rest: Sql = sql`order by id`) =>
      (await cells(sql`select ${column} from ${table} ${rest}`)).map((cell) =>
        cell === null ? undefined : decode(cell),
      )
    const where = (condition: Sql) => read(sql`where ${condition} order by id`)
    const comparison = (operator: string, given: unknown) =>
      sql`${dialect.comparable(column, type)} ${sql.raw(operator)} ${dialect.comparable(value(given, type), type)}`
    const among = (list: readonly unknown[]) =>
      dialect.inList(column, sql`${dialect.list(list.map(encode), type)}`, type)
    return {
      table,
      column,
      type,
      read,
      where,
      comparison,
      among,
      sorted: (direction: 'asc' | 'desc' = 'asc', nulls?: 'first' | 'last') =>
        read(sql`order by ${dialect.orderTerm(dialect.comparable(column, type), direction, nulls)}`),
      add: (amount: unknown) => run(sql`update ${table} set v = ${dialect.add(column, value(amount, type), type)}`),
      async aggregate(fn: 'sum' | 'avg' | 'min' | 'max') {
        const aggregate = dialect.aggregate(fn, column, type)
        const [cell] = await cells(sql`select ${aggregate.sql} from ${table}`)
        return cell === null ? null : aggregate.decode(cell)
      },
    }
  }
  return { url, engine, dialect, run, cells, create, value, tableOf }
}

/** Opens one database for a whole block of tests, when the first of them asks. */
export function sharedDialect({ createUrl }: TestDatabase) {
  let opened: ReturnType<typeof openDialect> | undefined
  return () => {
    opened ??= createUrl().then(openDialect)
    return opened
  }
}
