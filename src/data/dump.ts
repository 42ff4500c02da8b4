import { sql } from 'kysely'
import type { Sql } from '../database/dialects/dialect.js'
import { control } from '../database/driver.js'
import type { Engine } from '../database/engine.js'
import { execute } from '../database/operation.js'
import { defaultBind } from '../database/options.js'
import { AthanorError } from '../errors/athanor-error.js'
import { toJsonValue } from '../model/scalar.js'
import { referredFirst } from '../model/table-order.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { type DataTable, dataTables, requireTable, tablesReferredTo } from './data-tables.js'
import { dumpStart, type EndLine, type TableLine } from './dump-format.js'
import type { TableCount } from './load.js'
import type { Reporter } from './load-options.js'

const pageRows = 1000
const pageBytes = 2 ** 20

type Row = readonly unknown[]

/** The rows that follow one in the order of the key. Its cells go back as they came, so that nothing is rounded. */
function after({ columns, dialect, bulk }: DataTable, row: Row): Sql {
  const key = columns.flatMap(({ name, type, field }, at) =>
    field.primaryKey ? { name: sql.id(name), value: dialect.parameter(sql.val(row[at]), type) } : [],
  )
  if (bulk.comparesRows)
    return sql`(${sql.join(key.map(({ name }) => name))}) > (${sql.join(key.map(({ value }) => value))})`
  return key.reduceRight<Sql>(
    (rest, { name, value }) => sql`(${name} > ${value} or (${name} = ${value} and ${rest}))`,
    sql`false`,
  )
}

function lineOf({ name, columns }: DataTable, row: Row): string {
  const values = columns.map(({ moved, codec, name: column }, at) => {
    try {
      return row[at] === null ? null : toJsonValue(moved, codec.decode(row[at]))
    } catch (cause) {
      const key = columns.flatMap(({ field }, index) => (field.primaryKey ? String(row[index]) : []))
      const reason = cause instanceof Error ? cause.message : cause
      throw new AthanorError(
        'invalid_data',
        `Table "${name}", key ${JSON.stringify(key.join())}, column "${column}": ${reason}`,
        { cause },
      )
    }
  })
  return `${JSON.stringify(values)}\n`
}

/** A table's rows as lines, in pages that shrink where rows are large. */
async function* pagesOf(engine: Engine, table: DataTable): AsyncGenerator<string[]> {
  const select = sql`select ${sql.join(table.columns.map(({ name }) => sql.id(name)))} from ${sql.id(table.name)}`
  const order = sql.join(table.columns.flatMap(({ name, field }) => (field.primaryKey ? sql.id(name) : [])))
  let last: Row | undefined
  for (let size = 8; ; ) {
    const where = last ? sql`where ${after(table, last)}` : sql``
    const { rows } = await engine.run(
      table.run(sql`${select} ${where} order by ${order} limit ${sql.lit(size)}`, 'read'),
    )
    const lines = rows.map((row) => lineOf(table, row))
    yield lines
    if (rows.length < size) return
    last = rows.at(-1)
    const bytes = lines.reduce((sum, { length }) => sum + length, 0)
    size = Math.min(pageRows, size * 4, Math.ceil((size * pageBytes) / bytes))
  }
}

async function countOf(engine: Engine, table: DataTable): Promise<number> {
  return Number((await engine.run(table.run(sql`select count(*) from ${sql.id(table.name)}`, 'read'))).rows[0]?.[0])
}

async function tellOfOmissions(
  db: Database,
  { tables, others }: Awaited<ReturnType<typeof dataTables>>,
  { notice }: Reporter,
): Promise<void> {
  const omitted = [
    ...others.filter(({ name }) => !name.startsWith('athanor_')).map(({ name }) => name),
    ...tables.flatMap(({ name, columns, found }) =>
      (found?.columns ?? [])
        .filter(
          (each) =>
            each.generated !== 'computed' && !columns.some((own) => own.name.toLowerCase() === each.name.toLowerCase()),
        )
        .map((column) => `${name}.${column.name}`),
    ),
  ]
  if (omitted.length > 0)
    notice?.(
      `No model has these, so the dump leaves them out: ${omitted.map((name) => JSON.stringify(name)).join(', ')}.`,
    )
  if (!others.some(({ name, bind }) => name === 'athanor_job' && bind === defaultBind)) return
  const { rows } = await internalsOf(db).engine.run(
    execute(defaultBind, control("select count(*) from athanor_job where state in ('waiting', 'running')"), []),
  )
  const jobs = Number(rows[0]?.[0])
  if (jobs > 0)
    notice?.(
      `A dump holds no jobs, and the database has ${jobs} unfinished. Let a worker finish them before you leave it.`,
    )
}

/** Hands every row of the models' tables to `write`, as stored, from one snapshot of each database. */
export async function dump(
  db: Database,
  write: (text: string) => unknown,
  reporter: Reporter = {},
): Promise<TableCount[]> {
  const { engine } = internalsOf(db)
  const found = await dataTables(internalsOf(db))
  const tables = referredFirst(found.tables, tablesReferredTo)
  tables.forEach(requireTable)
  await tellOfOmissions(db, found, reporter)

  const writeAll = async (): Promise<TableCount[]> => {
    // A snapshot begins at its first read, so those of several databases are begun together.
    await Promise.all(
      tables.map((table) => engine.run(table.run(sql`select 1 from ${sql.id(table.name)} limit 1`, 'read'))),
    )
    const counts: TableCount[] = []
    for (const table of tables) counts.push({ table: table.name, rows: await countOf(engine, table) })
    const total = counts.reduce((sum, { rows }) => sum + rows, 0)
    let done = 0
    await write(`${dumpStart}\n`)
    for (const [at, table] of tables.entries()) {
      const { name, bind, columns, counter, bulk } = table
      const lastKey = counter && (await engine.run(bulk.lastKey(name, counter.name)))
      await write(
        `${JSON.stringify({ table: name, bind, columns: columns.map((each) => each.name), lastKey } satisfies TableLine)}\n`,
      )
      const expected = done + (counts[at]?.rows ?? 0)
      for await (const lines of pagesOf(engine, table)) {
        await write(lines.join(''))
        done += lines.length
        reporter.progress?.('Dumping', done, total)
        if (done > expected) break
      }
      if (done !== expected) {
        throw new AthanorError(
          'invalid_data',
          `Not every row of "${name}" can be reached in the order of its key. Check that the key is unique and never null.`,
        )
      }
    }
    await write(`${JSON.stringify({ end: true, rows: total } satisfies EndLine)}\n`)
    return counts
  }
  return engine.transaction(writeAll, { isolation: 'repeatable read', readOnly: true })
}
