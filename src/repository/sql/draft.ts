import { type OperationNodeSource, sql } from 'kysely'
import { afterWrite } from '../../database/dialects/cells/unreadable.js'
import type { Dialect, Sql } from '../../database/dialects/dialect.js'
import { type Access, execute, type Operation, type Outcome, type Statement } from '../../database/operation.js'
import type { Plan } from '../../database/statement-cache.js'
import { QueryError } from '../../errors/usage-errors.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { RowScopes } from '../row-scopes.js'
import type { Bind, Store } from '../store.js'

/** SQL that is built only if its statement is not in the cache. */
export type Lazy = () => Sql

/**
 * Turns a row of a result into what the caller wants. It stays in the cache, so make it in a function of its own:
 * a closure beside the draft would keep that call's values alive.
 */
export interface Reader<T> extends Pick<Statement, 'instants'> {
  (cells: readonly unknown[]): T
}

/** Makes a reader of `read`, which leaves to `inner` every cell that `inner` reads. */
export function around<T>(inner: Reader<unknown> | undefined, read: Reader<T>): Reader<T> {
  return Object.assign(read, { instants: inner?.instants })
}

/** A statement, and how its rows are read where they are not wanted as cells. */
export interface Built<T> {
  readonly sql: Sql
  readonly read?: Reader<T>
}

const asCells: Reader<unknown> = (cells) => cells

class Slot {
  constructor(readonly position: number) {}
}

/** A placeholder for the value at a position of a draft's `values`. */
export function slotAt(position: number): Sql {
  return sql`${new Slot(position)}`
}

/**
 * One statement in the making. Walking a query notes its shape and collects its values, and leaves closures that can
 * build its SQL. They are called only for a shape that is new, so all that the SQL or the reader depends on must be noted.
 */
export class Draft {
  readonly store: Store
  readonly bind: Bind
  readonly dialect: Dialect
  readonly values: unknown[] = []
  /** False for a shape that is unlikely to come again. */
  reusable = true
  /** True where a filter is only being tested for whether it says anything, which a search for empty text does not. */
  skipsEmptyText = false
  /** The row scopes that the tables being added are under. */
  scopes: RowScopes | undefined
  #shape: string
  #aliases = 0
  #indexed = false

  constructor(store: Store, model: ModelInfo, purpose: string) {
    this.store = store
    this.bind = store.bind(model.bind)
    this.dialect = this.bind.dialect
    this.scopes = store.scopes.get()
    this.#shape = `${purpose} ${model.name}`
  }

  /** Whether the statement reads any table beside its main one. */
  get hasSubqueries(): boolean {
    return this.#aliases > 0
  }

  /** Adds to the shape. */
  note(token: string | number): void {
    this.#shape += `\0${token}`
  }

  /** Marks the statement as `indexed`. */
  keepToIndex(): void {
    this.#indexed = true
    this.note('indexed')
  }

  /** Calls `compile` with the row scopes lifted. */
  withoutScopes<T>(compile: () => T): T {
    const { scopes } = this
    this.scopes = undefined
    const result = compile()
    this.scopes = scopes
    return result
  }

  /** A name for one more table. */
  alias(): string {
    return `_t${++this.#aliases}`
  }

  /** A placeholder for a value that the driver takes as it is. */
  slot(value: unknown): Lazy {
    const position = this.values.push(value) - 1
    return () => slotAt(position)
  }

  /** A placeholder for a checked value of a field. */
  parameter(field: FieldInfo, value: unknown): Lazy {
    const position = this.values.push(this.bind.codec(field).encode(value)) - 1
    return () => this.dialect.parameter(slotAt(position), field.type.storage)
  }

  /** Takes in a user's own SQL. Its text joins the shape, and its values are slots like any other. */
  embed(expression: OperationNodeSource): Lazy {
    const { parts, values } = this.dialect.fragment(expression)
    this.note(JSON.stringify(parts))
    const slots = values.map((value) => this.slot(value))
    return () =>
      sql.join(
        parts.map((part, at) => sql`${sql.raw(part)}${slots[at]?.() ?? sql``}`),
        sql``,
      )
  }

  /** Runs the statement, and gives its outcome with the rows as cells. */
  *execute(access: Access, build: Lazy): Operation<Outcome> {
    return yield* this.#run(this.#plan(access, () => ({ sql: build() })))
  }

  /** Runs the statement, and reads its rows. */
  *query<T>(access: Access, build: () => Built<T>): Operation<T[]> {
    const plan = this.#plan(access, build)
    const { rows } = yield* this.#run(plan)
    try {
      return rows.map(plan.read) as T[]
    } catch (error) {
      throw access === 'write' ? afterWrite(error) : error
    }
  }

  #plan(access: Access, build: () => Built<unknown>): Plan {
    return this.bind.statements.get(`${access} ${this.#shape}`, () => {
      const { sql: statement, read = asCells } = build()
      const compiled = this.dialect.compile(statement)
      const slots = compiled.parameters.map((slot) => (slot as Slot).position)
      if (slots.length > this.dialect.maxParameters) {
        throw new QueryError(
          'too_many_values',
          `A statement holds ${slots.length} values, and the database takes ${this.dialect.maxParameters}. ` +
            'In place of a long "or", use "in", whose list may be of any length.',
        )
      }
      const [reusable, indexed] = [this.reusable, this.#indexed]
      const traits = { reusable, indexed, repeatable: access === 'read', batchable: access !== 'lock' && !indexed }
      return { statement: { sql: compiled.sql, access, instants: read.instants, ...traits }, slots, read }
    })
  }

  #run({ statement, slots }: Plan): Operation<Outcome> {
    return execute(
      this.bind.name,
      statement,
      slots.map((position) => this.values[position]),
    )
  }
}
