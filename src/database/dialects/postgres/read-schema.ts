import { sql } from 'kysely'
import type { Operation } from '../../operation.js'
import type { Sql } from '../dialect.js'
import { deleteRuleOf, type FoundColumn, type FoundIndex, type FoundTable, sortIndexes } from '../found-table.js'
import { typeNamed } from '../found-type.js'
import { checkOf, constantOf } from '../sql-tokens.js'
import type { SchemaRunner } from '../table-syntax.js'

interface ColumnRow {
  readonly name: string
  readonly sqlType: string
  readonly labels: string[] | null
  readonly required: boolean
  readonly fallback: string | null
  readonly identity: boolean
  readonly computed: boolean
}

interface ConstraintRow {
  readonly name: string
  readonly kind: string
  readonly columns: string[]
  readonly target: string
  readonly targetColumns: string[]
  readonly rule: string | null
  readonly condition: string
}

interface TableRow extends Pick<FoundTable, 'name' | 'view' | 'triggers'> {
  readonly comment: string | null
  readonly columns: ColumnRow[]
  readonly constraints: ConstraintRow[]
  readonly indexes: FoundIndex[]
}

const listOf = (select: Sql): Sql => sql`(select coalesce(json_agg(item), '[]') from (${select}) as item)`

const namesOf = (table: string, numbers: string): Sql =>
  sql`array(select attname from unnest(${sql.raw(numbers)}) with ordinality as part (number, place) join pg_attribute on attrelid = ${sql.raw(table)} and attnum = number order by place)`

/** A domain's column is described by the type under it. */
function schemaQuery(): Sql {
  const columns = sql`select attname as name,
      case typtype when 'd' then format_type(typbasetype, typtypmod) else format_type(atttypid, atttypmod) end as "sqlType",
      (select json_agg(enumlabel order by enumsortorder) from pg_enum where enumtypid = atttypid) as labels,
      attnotnull as required, pg_get_expr(adbin, adrelid) as fallback, attidentity <> '' as identity, attgenerated <> '' as computed
    from pg_attribute join pg_type on pg_type.oid = atttypid left join pg_attrdef on adrelid = attrelid and adnum = attnum
    where attrelid = own.oid and attnum > 0 and not attisdropped order by attnum`
  const constraints = sql`select conname as name, contype as kind, ${namesOf('conrelid', 'conkey')} as columns,
      (select case when relnamespace = own.relnamespace then relname::text else confrelid::regclass::text end from pg_class where oid = confrelid) as target,
      ${namesOf('confrelid', 'confkey')} as "targetColumns",
      case confdeltype when 'c' then 'CASCADE' when 'n' then 'SET NULL' when 'd' then 'SET DEFAULT' end as rule,
      pg_get_expr(conbin, conrelid, true) as condition
    from pg_constraint where conrelid = own.oid and conparentid = 0 order by conname`
  const indexes = sql`select relname as name, ${namesOf('indrelid', '(indkey::int2[])[0:indnkeyatts - 1]')} as columns, indisunique as unique,
      indpred is null and indexprs is null and amname = 'btree' as plain
    from pg_index join pg_class on pg_class.oid = indexrelid join pg_am on pg_am.oid = relam
    where indrelid = own.oid and not indisprimary order by relname`
  return sql`select to_json(found) from (
    select relname as name, relkind in ('v', 'm') as view, obj_description(own.oid, 'pg_class') as comment,
      ${listOf(columns)} as columns, ${listOf(constraints)} as constraints, ${listOf(indexes)} as indexes,
      array(select tgname from pg_trigger where tgrelid = own.oid and not tgisinternal order by tgname) as triggers
    from pg_class as own join pg_namespace on pg_namespace.oid = relnamespace
    where nspname = current_schema() and relkind in ('r', 'p', 'v', 'm', 'f') and not relispartition
  ) as found`
}

function columnOf({ name, sqlType, labels, required, fallback, identity, computed }: ColumnRow): FoundColumn {
  const sequenced = fallback?.startsWith('nextval(')
  const given = sequenced || computed || !fallback || fallback.startsWith('NULL::') ? undefined : fallback
  return {
    name,
    sqlType,
    type: labels ? { kind: 'enum', values: labels } : typeNamed(sqlType),
    nullable: !required,
    default: given,
    constant: constantOf(given, 'standard'),
    generated: computed ? 'computed' : identity ? 'identity' : sequenced ? 'sequence' : undefined,
  }
}

function tableOf({ name, view, comment, columns, constraints, indexes, triggers }: TableRow): FoundTable {
  const ofKind = (wanted: string): ConstraintRow[] => constraints.filter(({ kind }) => kind === wanted)
  const [key] = ofKind('p')
  return {
    name,
    view,
    comment: comment ?? undefined,
    columns: columns.map(columnOf),
    primaryKey: key && { name: key.name, columns: key.columns },
    ...sortIndexes(indexes),
    checks: ofKind('c').map((check) => checkOf(check.name, check.condition, 'standard')),
    foreignKeys: ofKind('f').map(({ kind, rule, condition, ...rest }) => ({ ...rest, onDelete: deleteRuleOf(rule) })),
    triggers,
  }
}

export function* readPostgresSchema(run: SchemaRunner): Operation<FoundTable[]> {
  const { rows } = yield* run(schemaQuery())
  return rows.map(([json]) => tableOf(JSON.parse(String(json))))
}
