import { sql } from 'kysely'
import type { Scalar } from '../../../model/scalar.js'
import type { Operation } from '../../operation.js'
import type { Sql } from '../dialect.js'
import { deleteRuleOf, type FoundColumn, type FoundTable, sortIndexes } from '../found-table.js'
import { typeNamed } from '../found-type.js'
import type { ServerInfo } from '../server-info.js'
import { checkOf, constantOf, tokensOf } from '../sql-tokens.js'
import type { SchemaRunner } from '../table-syntax.js'

type Row = readonly (string | undefined)[]

/** Rows by their first cell, less that cell. */
function byFirst(rows: readonly Row[]): Map<string, Row[]> {
  const groups = new Map<string, Row[]>()
  for (const [first = '', ...rest] of rows) groups.set(first, [...(groups.get(first) ?? []), rest])
  return groups
}

function typeOf(sqlType: string, charset: string | undefined): Scalar | undefined {
  if (sqlType === 'char(36)' && charset === 'ascii') return { kind: 'uuid' }
  if (/^(?:bit\((?!1\))|geom|point|linestring|polygon|multi)/.test(sqlType)) return { kind: 'bytes' }
  if (!sqlType.startsWith('enum(')) return typeNamed(sqlType)
  const strings = tokensOf(sqlType, 'backslashes').filter(({ kind }) => kind === 'string')
  return { kind: 'enum', values: strings.map(({ text }) => text) }
}

/** MySQL, unlike MariaDB, escapes an expression's quotes and backslashes once more, and prints each byte as a character. */
function expressionOf(printed: string, { mariadb }: ServerInfo): string {
  if (mariadb) return printed
  const text = printed.replace(/\\(.)/gs, '$1').replace(/^0x([\da-f]+)$/i, "x'$1'")
  const decoded = Buffer.from(text, 'latin1').toString()
  return Buffer.from(decoded).toString('latin1') === text ? decoded : text
}

function defaultSql([, sqlType = '', , printed, extra = '']: Row, server: ServerInfo): string | undefined {
  if (printed === undefined) return undefined
  if (server.mariadb || extra.includes('DEFAULT_GENERATED')) {
    return printed === 'NULL' ? undefined : expressionOf(printed, server)
  }
  // MySQL prints a constant with no quotes. It cuts one of bytes at a zero, so that is not taken for a constant.
  return printed && /^(?:bit|(?:var)?binary)\b/.test(sqlType) ? printed : `'${printed.replace(/['\\]/g, '$&$&')}'`
}

function columnOf(row: Row, server: ServerInfo): FoundColumn {
  const [name = '', sqlType = '', nullable, , extra = '', charset] = row
  const fallback = defaultSql(row, server)
  return {
    name,
    sqlType,
    type: typeOf(sqlType, charset),
    nullable: nullable === 'YES',
    default: fallback,
    constant: constantOf(fallback, 'backslashes'),
    onUpdate: /on update (\S+)/i.exec(extra)?.[1],
    generated: /(?:stored|virtual) generated/i.test(extra)
      ? 'computed'
      : extra.includes('auto_increment')
        ? 'identity'
        : undefined,
  }
}

/** The hidden column by which Athanor keeps a long value unique is a part of that constraint, and no field's. */
function isHash([name, , , , extra]: Row): boolean {
  return /_(?:sha256|[\da-f]{8})$/.test(name ?? '') && /generated.*invisible/i.test(extra ?? '')
}

/** MariaDB's JSON type is text with this check, which has the column's name. */
const jsonCheck = (column: string | undefined): string => `json_valid(\`${column}\`)`

export function* readMysqlSchema(run: SchemaRunner, server: ServerInfo): Operation<FoundTable[]> {
  function* ask(query: Sql): Operation<Map<string, Row[]>> {
    const { rows } = yield* run(query)
    return byFirst(rows.map((row) => row.map((cell) => (cell === null ? undefined : String(cell)))))
  }
  const tables = yield* ask(
    sql`select table_name, table_type, table_comment from information_schema.tables where table_schema = database() and table_type <> 'SEQUENCE'`,
  )
  const columns = yield* ask(
    sql`select table_name, column_name, column_type, is_nullable, column_default, extra, character_set_name from information_schema.columns where table_schema = database() order by ordinal_position`,
  )
  const indexes = yield* ask(
    sql`select table_name, index_name, column_name, non_unique, index_type from information_schema.statistics where table_schema = database() order by index_name, seq_in_index`,
  )
  const references = yield* ask(
    sql`select table_name, constraint_name, column_name, if(referenced_table_schema = database(), referenced_table_name, concat(referenced_table_schema, '.', referenced_table_name)), referenced_column_name from information_schema.key_column_usage where table_schema = database() and referenced_table_name is not null order by constraint_name, ordinal_position`,
  )
  const rules = yield* ask(
    sql`select constraint_name, delete_rule from information_schema.referential_constraints where constraint_schema = database()`,
  )
  const checks = yield* ask(
    server.mariadb
      ? sql`select table_name, constraint_name, check_clause from information_schema.check_constraints where constraint_schema = database() order by constraint_name`
      : sql`select table_name, constraint_name, check_clause from information_schema.check_constraints join information_schema.table_constraints using (constraint_schema, constraint_name) where constraint_schema = database() and constraint_type = 'CHECK' order by constraint_name`,
  )
  const triggers = yield* ask(
    sql`select event_object_table, trigger_name from information_schema.triggers where trigger_schema = database() order by trigger_name`,
  )
  return [...tables].map(([table, [about]]) => {
    const [kind, comment] = about ?? []
    const of = (rows: Map<string, Row[]>): Row[] => rows.get(table) ?? []
    const hashes = of(columns)
      .filter(isHash)
      .map(([name]) => name)
    const all = [...byFirst(of(indexes))].map(([name, parts]) => ({
      name,
      columns: parts.flatMap(([column]) => (hashes.includes(column) ? [] : (column ?? []))),
      unique: parts[0]?.[1] === '0',
      plain: parts.every(([column, , type]) => column !== undefined && (type === 'BTREE' || type === 'HASH')),
    }))
    const key = all.find(({ name }) => name === 'PRIMARY')
    const isJson = ([name]: Row): boolean => of(checks).some(([, clause]) => clause === jsonCheck(name))
    return {
      name: table,
      view: kind === 'VIEW',
      comment: (kind !== 'VIEW' && comment) || undefined,
      columns: of(columns)
        .filter((row) => !isHash(row))
        .map(
          (row): FoundColumn => ({
            ...columnOf(row, server),
            ...(isJson(row) && { sqlType: 'json', type: { kind: 'json' } }),
          }),
        ),
      primaryKey: key && { name: undefined, columns: key.columns },
      ...sortIndexes(all.filter((index) => index !== key)),
      checks: of(checks)
        .filter(([name, clause]) => clause !== jsonCheck(name))
        .map(([name, clause = '']) => checkOf(name, expressionOf(clause, server), 'backslashes')),
      foreignKeys: [...byFirst(of(references))].map(([name, parts]) => ({
        name,
        columns: parts.map(([column = '']) => column),
        target: parts[0]?.[1] ?? '',
        targetColumns: parts.map(([, , column = '']) => column),
        onDelete: deleteRuleOf(rules.get(name)?.[0]?.[0]),
      })),
      triggers: of(triggers).map(([name = '']) => name),
    }
  })
}
