import { sql } from 'kysely'
import type { Scalar } from '../../../model/scalar.js'
import type { Operation } from '../../operation.js'
import {
  deleteRuleOf,
  type FoundCheck,
  type FoundColumn,
  type FoundForeignKey,
  type FoundIndex,
  type FoundTable,
  sortIndexes,
} from '../found-table.js'
import { typeNamed } from '../found-type.js'
import { checkOf, constantOf, isToken, type Token, tokensOf } from '../sql-tokens.js'
import type { SchemaRunner } from '../table-syntax.js'

/** What no pragma tells, and only a table's CREATE statement does. */
interface Definition {
  readonly checks: FoundCheck[]
  /** By the constraint's first keyword and its columns. */
  readonly names: Map<string, string>
}

const labelOf = (keyword: string, columns: readonly string[]): string => `${keyword} ${columns}`.toLowerCase()

function closing(tokens: readonly Token[], opening: number): number {
  let [at, depth] = [opening, 0]
  do depth += Number(isToken(tokens[at], '(')) - Number(isToken(tokens[at], ')'))
  while (depth > 0 && ++at < tokens.length)
  return at
}

function readDefinition(source: string): Definition {
  const tokens = tokensOf(source, 'brackets')
  const definition: Definition = { checks: [], names: new Map() }
  const body = tokens.findIndex((token) => isToken(token, '('))
  let first = body + 1
  for (let at = first; at < tokens.length; at++) {
    const token = tokens[at]
    const name = isToken(tokens[at - 2], 'constraint') ? tokens[at - 1]?.text : undefined
    if (isToken(token, ',')) first = at + 1
    else if (isToken(token, '(')) at = closing(tokens, at)
    else if (isToken(token, 'check')) {
      const condition = source.slice(tokens[at + 1]?.end, tokens[closing(tokens, at + 1)]?.start)
      definition.checks.push(checkOf(name, condition.trim(), 'brackets'))
    } else if (name !== undefined && token) {
      const list = at + (isToken(token, 'unique') ? 1 : 2)
      const listed = isToken(tokens[first], 'constraint')
        ? tokens.slice(list + 1, closing(tokens, list))
        : [tokens[first]]
      const columns = listed.flatMap((each) => (each && each.kind !== 'mark' ? each.text : []))
      const keyword = isToken(token, 'references') ? 'foreign' : token.text
      definition.names.set(labelOf(keyword, isToken(token, 'primary') ? [] : columns), name)
    }
  }
  return definition
}

/** Any integer column holds 64 bits here. */
function typeOf(sqlType: string): Scalar | undefined {
  const type = typeNamed(sqlType)
  return type?.kind === 'int' ? { kind: 'int', bits: 64 } : type
}

function* keyOf(table: string, run: SchemaRunner): Operation<string[]> {
  const { rows } = yield* run(sql`select name from pragma_table_info(${sql.lit(table)}) where pk > 0 order by pk`)
  return rows.map(([name]) => String(name))
}

function* indexesOf(table: string, { names }: Definition, run: SchemaRunner): Operation<FoundIndex[]> {
  const { rows } = yield* run(
    sql`select list.name, "unique", origin, partial, (select json_group_array(name) from (select name from pragma_index_info(list.name) order by seqno)) from pragma_index_list(${sql.lit(table)}) as list where origin <> 'pk' order by list.name`,
  )
  return rows.map(([name, unique, origin, partial, listed]) => {
    const parts: (string | null)[] = JSON.parse(String(listed))
    const columns = parts.filter((part) => part !== null)
    return {
      name: origin === 'u' ? names.get(labelOf('unique', columns)) : String(name),
      columns,
      unique: Boolean(unique),
      plain: !partial && columns.length === parts.length,
    }
  })
}

/** A reference may spell its target in another case, and leave its columns out. */
function* foreignKeysOf(table: string, { names }: Definition, run: SchemaRunner): Operation<FoundForeignKey[]> {
  const { rows } = yield* run(
    sql`select id, "from", coalesce((select name from sqlite_schema where type = 'table' and name = "table" collate nocase), "table"), (select name from pragma_table_info("table") where iif("to" is null, pk = seq + 1, name = "to" collate nocase)), on_delete from pragma_foreign_key_list(${sql.lit(table)}) order by id desc, seq`,
  )
  return [...new Set(rows.map(([id]) => id))].map((id) => {
    const parts = rows.filter((row) => row[0] === id)
    const columns = parts.map((part) => String(part[1]))
    return {
      name: names.get(labelOf('foreign', columns)),
      columns,
      target: String(parts[0]?.[2]),
      targetColumns: parts.map((part) => String(part[3] ?? '')),
      onDelete: deleteRuleOf(parts[0]?.[4]),
    }
  })
}

function* columnsOf(table: string, run: SchemaRunner): Operation<FoundColumn[]> {
  // A key with no index of its own is the row's id, which SQLite generates.
  const { rows } = yield* run(
    sql`select name, type, "notnull", dflt_value, hidden, pk > 0 and not exists (select 1 from pragma_index_list(${sql.lit(table)}) where origin = 'pk') from pragma_table_xinfo(${sql.lit(table)}) where hidden <> 1 order by cid`,
  )
  return rows.map(([name, type, required, given, hidden, isRowId]) => {
    const fallback = typeof given === 'string' && !/^null$/i.test(given) ? given : undefined
    return {
      name: String(name),
      sqlType: String(type).toLowerCase(),
      type: typeOf(String(type)),
      nullable: !required && !isRowId,
      default: fallback,
      constant: constantOf(fallback, 'brackets'),
      generated: hidden ? 'computed' : isRowId ? 'identity' : undefined,
    }
  })
}

export function* readSqliteSchema(run: SchemaRunner): Operation<FoundTable[]> {
  const { rows } = yield* run(
    sql`select name, type, sql from sqlite_schema where name in (select name from pragma_table_list where schema = 'main' and type in ('table', 'view')) and type in ('table', 'view') and name not glob 'sqlite_*'`,
  )
  const triggers = yield* run(sql`select tbl_name, name from sqlite_schema where type = 'trigger' order by name`)
  const tables: FoundTable[] = []
  for (const [cell, type, source] of rows) {
    const name = String(cell)
    const definition = readDefinition(type === 'view' ? '' : String(source))
    const key = yield* keyOf(name, run)
    tables.push({
      name,
      view: type === 'view',
      comment: undefined,
      columns: yield* columnsOf(name, run),
      primaryKey: key.length > 0 ? { name: definition.names.get(labelOf('primary', [])), columns: key } : undefined,
      ...sortIndexes(yield* indexesOf(name, definition, run)),
      checks: definition.checks,
      foreignKeys: yield* foreignKeysOf(name, definition, run),
      triggers: triggers.rows.flatMap(([table, trigger]) => (table === name ? String(trigger) : [])),
    })
  }
  return tables
}
