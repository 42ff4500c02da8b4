import { sql } from 'kysely'
import { execute, type Operation } from '../operation.js'
import type { Dialect, Sql } from './dialect.js'
import type { ServerInfo } from './server-info.js'
import { type SchemaRunner, schemaRunner } from './table-syntax.js'

/** The statements that turn a table's foreign keys on again. */
export interface Resumption {
  /** For when the table's rows are in, or have failed. */
  readonly afterTable: readonly Sql[]
  /** For when every table's rows are in. */
  readonly beforeCommit: readonly Sql[]
}

/** What a dump or a load needs of a database, past its dialect. */
export interface Bulk {
  /** Whether an index serves `(a, b) > (1, 2)`. */
  readonly comparesRows: boolean
  /** Goes before VALUES, so that a row keeps the key that it was given. */
  readonly keepKeys: Sql
  /** Whether `continueAfter` commits the open transaction. */
  readonly continuingCommits: boolean
  /** The highest key that a table has generated, even for a row that is gone, where the database remembers it. */
  lastKey(table: string, column: string): Operation<number>
  /** Has generated keys go on from past `last`, and never go back. */
  continueAfter(table: string, column: string, last: number): Operation<void>
  /** Lets a table take rows that refer to rows yet to come. The caller must then check those references itself. */
  suspendForeignKeys(table: string): Operation<Resumption>
}

function* firstNumber(run: SchemaRunner, query: Sql): Operation<number> {
  return Number((yield* run(query)).rows[0]?.[0] ?? 0)
}

function sqliteBulk(write: SchemaRunner, read: SchemaRunner, { literal }: Dialect): Bulk {
  const counts = sql`select 1 from sqlite_schema where name = 'sqlite_sequence'`
  function* lastKey(table: string): Operation<number> {
    if (!(yield* firstNumber(read, counts))) return 0
    return yield* firstNumber(read, sql`select seq from sqlite_sequence where name = ${literal(table)} collate nocase`)
  }
  return {
    comparesRows: true,
    keepKeys: sql``,
    continuingCommits: false,
    lastKey,
    *continueAfter(table, _column, last) {
      if (!(yield* firstNumber(read, counts)) || (yield* lastKey(table)) >= last) return
      yield* write(sql`delete from sqlite_sequence where name = ${literal(table)} collate nocase`)
      yield* write(sql`insert into sqlite_sequence values (${literal(table)}, ${sql.lit(last)})`)
    },
    *suspendForeignKeys() {
      yield* write(sql`pragma defer_foreign_keys = on`)
      return { afterTable: [sql`pragma defer_foreign_keys = off`], beforeCommit: [] }
    },
  }
}

function postgresBulk(write: SchemaRunner, read: SchemaRunner, { literal, advanceKey }: Dialect): Bulk {
  return {
    comparesRows: true,
    keepKeys: sql`overriding system value`,
    continuingCommits: false,
    lastKey: (table, column) =>
      firstNumber(
        read,
        sql`select pg_sequence_last_value(pg_get_serial_sequence(quote_ident(${literal(table)}), ${literal(column)})::regclass)`,
      ),
    *continueAfter(table, column, last) {
      if (advanceKey) yield* write(advanceKey(table, column, sql.lit(last)))
    },
    // Only a superuser may turn checks off, but a table's owner may defer them. A rollback undoes the change.
    *suspendForeignKeys(table) {
      const { rows } = yield* read(
        sql`select conname, condeferrable from pg_constraint where conrelid = quote_ident(${literal(table)})::regclass and contype = 'f' and not condeferred`,
      )
      const alter = (name: unknown, mode: string): Sql =>
        sql`alter table ${sql.id(table)} alter constraint ${sql.id(String(name))} ${sql.raw(mode)}`
      for (const [name] of rows) yield* write(alter(name, 'deferrable initially deferred'))
      const restored = rows.map(([name, was]) => alter(name, was === 't' ? 'deferrable' : 'not deferrable'))
      return { afterTable: [], beforeCommit: [sql`set constraints all immediate`, ...restored] }
    },
  }
}

function mysqlBulk(write: SchemaRunner, read: SchemaRunner): Bulk {
  // MySQL's information_schema may give a figure that is a day old.
  function* lastKey(table: string): Operation<number> {
    const { rows } = yield* read(sql`show create table ${sql.id(table)}`)
    return Number(/^\) ENGINE=\w+ AUTO_INCREMENT=(\d+)/m.exec(String(rows[0]?.[1]))?.[1] ?? 1) - 1
  }
  return {
    comparesRows: false,
    keepKeys: sql``,
    continuingCommits: true,
    lastKey,
    *continueAfter(table, _column, last) {
      if ((yield* lastKey(table)) >= last) return
      yield* write(sql`alter table ${sql.id(table)} auto_increment = ${sql.lit(last + 1)}`)
    },
    *suspendForeignKeys() {
      yield* write(sql`set foreign_key_checks = 0`)
      return { afterTable: [sql`set foreign_key_checks = 1`], beforeCommit: [] }
    },
  }
}

/** How one database is dumped and loaded. */
export function bulkFor(bind: string, server: ServerInfo, dialect: Dialect): Bulk {
  const read: SchemaRunner = (query) =>
    execute(bind, { sql: dialect.compile(query).sql, access: 'read', reusable: false }, [])
  const make = { sqlite: sqliteBulk, postgres: postgresBulk, mysql: mysqlBulk }[server.kind]
  return make(schemaRunner(bind, dialect.compile), read, dialect)
}
