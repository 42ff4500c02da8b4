import { isDeepStrictEqual } from 'node:util'
import { sql } from 'kysely'
import type { Dialect, Sql } from '../database/dialects/dialect.js'
import { dialectFor } from '../database/dialects/dialect-for.js'
import {
  absentFrom,
  named,
  type SchemaChange,
  type SchemaEditor,
  type Task,
} from '../database/dialects/schema-editor.js'
import { schemaEditorFor } from '../database/dialects/schema-editor-for.js'
import type { ServerInfo } from '../database/dialects/server-info.js'
import { isToken, tokensOf } from '../database/dialects/sql-tokens.js'
import { defaultOf, type SchemaRunner, schemaRunner } from '../database/dialects/table-syntax.js'
import type { Operation } from '../database/operation.js'
import { queryOver } from '../database/query/create-query.js'
import type { Runner } from '../database/query/engine-connection.js'
import type { ModelTable } from '../database/query/model-tables.js'
import { MigrationError } from '../errors/migration-error.js'
import { resolveField } from '../model/field-info.js'
import { scalarType } from '../model/field-type.js'
import { field } from '../model/fields.js'
import type { Column, Table } from '../model/table.js'
import { describeType, isWidening } from '../model/type-change.js'
import { applyStep, type Origin, type Schema } from './replay.js'
import { TableRows } from './rows.js'
import { describeStep, type Step } from './steps.js'

/** One thing that is done to a database. */
export interface Action {
  /** Its statement, or words where it is more than one. */
  readonly text: string
  /** A `check` changes nothing, and `code` is work that no fixed statement can do. */
  readonly kind: 'sql' | 'check' | 'code'
  /** The step that it comes from. */
  readonly step?: string
  perform(runner: Runner): Promise<unknown>
}

/** All that a migration does on one database. */
export interface Plan {
  readonly actions: readonly Action[]
  readonly suspendsKeys: boolean
}

/** The tables of a data step, whose values are then written and read as a model's would be. */
function queryTables(schema: Schema): Map<string, ModelTable> {
  const typed = (table: Table, { name, type, nullable }: Column) => {
    const spec = { ...field.text()['~spec'], type: scalarType(type), nullable, column: name }
    return { name, type: { scalar: type, field: resolveField(table.name, name, spec) } }
  }
  return new Map(
    schema.map((table) => [table.name, { columns: table.columns.map((column) => typed(table, column)), common: [] }]),
  )
}

/** It says so only where that is sure: the body of a trigger or a function has semicolons of its own. */
function holdsSeveral(statement: string): boolean {
  return (['standard', 'brackets', 'backslashes'] as const).every((quoting) => {
    const tokens = tokensOf(statement, quoting)
    const isUnsure = tokens.some(
      (token) =>
        ['begin', 'rule', '#'].some((text) => isToken(token, text)) ||
        (token.kind === 'word' && token.text.includes('$')),
    )
    return !isUnsure && tokens.some((token, at) => !isToken(token, ';') && isToken(tokens[at - 1], ';'))
  })
}

/** Turns steps into what one database must run. */
export class Planner {
  readonly editor: SchemaEditor
  readonly run: SchemaRunner
  readonly #bind: string
  readonly #server: ServerInfo
  readonly #dialect: Dialect

  constructor(bind: string, server: ServerInfo) {
    this.#bind = bind
    this.#server = server
    this.#dialect = dialectFor(server)
    this.editor = schemaEditorFor(server)
    this.run = schemaRunner(bind, this.#dialect.compile)
  }

  action = (work: Sql | Task): Action => {
    if ('note' in work) {
      return {
        text: work.note,
        kind: work.check ? 'check' : 'code',
        perform: (runner) => runner.run(work.perform(this.run)),
      }
    }
    return { text: this.#dialect.compile(work).sql, kind: 'sql', perform: (runner) => runner.run(this.run(work)) }
  };

  *hasTable(name: string): Operation<boolean> {
    return (yield* this.run(this.editor.tableNames)).rows.some(([found]) => String(found) === name)
  }

  plan(start: Schema, steps: readonly Step[], origin: Origin): Plan {
    let schema = start
    let suspendsKeys = false
    const actions = steps.flatMap((step) => {
      const change = applyStep(schema, step, origin)
      schema = change?.after ?? schema
      if (step.assumed) return []
      const planned = change && this.editor.plan(change)
      suspendsKeys ||= planned?.suspendsKeys ?? false
      const own =
        change && planned
          ? [...this.#guards(change), ...planned.steps].map(this.action)
          : this.#rowWork(step, schema, origin)
      return own.map((action) => ({ ...action, step: describeStep(step) }))
    })
    return { actions, suspendsKeys }
  }

  #guards(change: SchemaChange): (Sql | Task)[] {
    if (change.kind === 'createTable') return [this.#requireNew(change.table.name)]
    if (change.kind !== 'alterTable') return []
    const { from, to } = change
    const rows = new TableRows(from, this.#dialect, this.#server)
    return absentFrom(from.columns, to.columns).flatMap((column) => {
      const old = named(from.columns, column.name)
      const label = JSON.stringify(`${to.name}.${column.name}`)
      const guards: (Sql | Task)[] = []
      if (old && !isDeepStrictEqual(old.type, column.type) && !isWidening(old.type, column.type)) {
        const note = `Check that every value of ${label} fits ${describeType(column.type)}`
        if (this.editor.lockTable) guards.push(this.editor.lockTable(to.name))
        guards.push({ note, check: true, perform: () => rows.requireFit(old, column) })
      }
      if (!column.nullable && (old ? old.nullable : !column.default)) {
        guards.push({
          note: `Check that every row has a value for ${label}`,
          check: true,
          perform: () => rows.requireValues(column),
        })
      }
      return guards
    })
  }

  #requireNew(name: string): Task {
    const planner = this
    return {
      note: `Check that there is no table ${JSON.stringify(name)}`,
      check: true,
      *perform() {
        if (!(yield* planner.hasTable(name))) return
        throw new MigrationError(
          'table_exists',
          `The table "${name}" exists already. To adopt a database that has its tables, run: athanor db stamp`,
        )
      },
    }
  }

  #rowWork({ method, args }: Step, schema: Schema, origin: Origin): Action[] {
    if (method === 'data') {
      const perform = async (runner: Runner) => args[1](queryOver(runner, queryTables(schema), this.#bind))
      return [{ text: `Run the data step ${JSON.stringify(args[0])}`, kind: 'code', perform }]
    }
    if (method === 'sql') {
      const statement = typeof args[0] === 'string' ? args[0] : args[0][this.#server.kind]
      if (statement !== undefined && holdsSeveral(statement)) {
        throw new MigrationError(
          'invalid_migration',
          `${origin.name} has several statements in one schema.sql(). Give each a call of its own.`,
        )
      }
      return statement === undefined ? [] : [this.action(sql.raw(statement))]
    }
    if (method !== 'fillColumn') return []
    const table = named(schema, args[0])
    const column = named(table?.columns ?? [], args[1])
    if (!table || !column) return []
    const rows = new TableRows(table, this.#dialect, this.#server)
    const value = args[2]
    const name = sql.id(column.name)
    const filters = Object.entries(args[3] ?? {}).map(
      ([other, values]) =>
        sql`${sql.id(other)} in (${sql.join(values.map((text) => this.editor.constants.text(text)))})`,
    )
    const condition = sql.join([sql`${name} is null`, ...filters], sql` and `)
    if (typeof value === 'function') {
      const note = `Fill ${JSON.stringify(`${table.name}.${column.name}`)}, row by row`
      return [
        this.action({
          note,
          check: false,
          perform: () => rows.fill(column, value as (count: number) => unknown, condition),
        }),
      ]
    }
    const constant = defaultOf({ ...column, default: { value: rows.parse(column, value) } }, this.editor.constants)
    return [this.action(sql`update ${sql.id(table.name)} set ${name} = ${constant} where ${condition}`)]
  }
}
