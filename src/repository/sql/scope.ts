import { sql } from 'kysely'
import type { Sql } from '../../database/dialects/dialect.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { ModelInfo } from '../../model/model-info.js'
import { checkQueryModel } from '../query-guard.js'
import type { View } from '../view.js'
import { allOf, type Condition } from './condition.js'
import type { Draft, Lazy } from './draft.js'
import { compileRowScopes } from './scoped-rows.js'
import type { Source } from './source.js'
import { compileWhere } from './where.js'

/** A model's rows under one name in one statement. Every way to a model's rows goes through here. */
export class Scope {
  readonly draft: Draft
  readonly model: ModelInfo
  readonly source: Source
  readonly alias: string
  readonly #view: View
  readonly #select: Lazy | undefined

  /** The main table keeps its own name, so that users' raw SQL can say it. */
  constructor(draft: Draft, view: View, alias = view.model.table) {
    const select = view.statement ?? view.model.options.query
    this.draft = draft
    this.model = view.model
    this.source = draft.bind.source(view.model)
    this.alias = alias
    this.#view = view
    const statement = select?.(draft.bind.builder)
    if (statement && draft.scopes && view.model.readOnly) {
      checkQueryModel(statement.toOperationNode(), draft.store, draft.scopes, view.model)
    }
    this.#select = statement && draft.embed(statement)
  }

  /** The scope of another model in a subquery. */
  related(model: ModelInfo, withDeleted?: boolean): Scope {
    return new Scope(this.draft, { store: this.draft.store, model, withDeleted }, this.draft.alias())
  }

  /** The same view once more, in a subquery. */
  again(): Scope {
    return new Scope(this.draft, this.#view, this.draft.alias())
  }

  /** What follows FROM. */
  from(): Sql {
    const select = this.#select?.() ?? this.source.derived
    if (select) return sql`(${select}) as ${sql.id(this.alias)}`
    const table = sql.id(this.model.table)
    return this.alias === this.model.table ? table : sql`${table} as ${sql.id(this.alias)}`
  }

  column(field: FieldInfo): Sql {
    return sql.id(this.alias, field.column)
  }

  /** A column in the form that compares and sorts rightly. */
  comparable(field: FieldInfo): Sql {
    return this.draft.dialect.comparable(this.column(field), field.type.storage)
  }

  /** What an order by a field goes by: for its column, or for a `comparable` value of it. A key is never too long to sort. */
  sortKey(field: FieldInfo, value: Sql = this.comparable(field)): Sql {
    return field.primaryKey ? value : (this.draft.dialect.sortKey?.(value, field.type.storage) ?? value)
  }

  /** The columns that `source.decode` reads. */
  cells(): Sql[] {
    return this.source.columns.map((column) => sql.id(this.alias, column))
  }

  /** The rows that the view shows, and that also match `where`. */
  condition(where: unknown): Condition {
    return allOf([this.visible(), this.filter(where)])
  }

  /** The rows that match `where`, shown or not. */
  filter(where: unknown): Condition {
    this.draft.note('where')
    return where === undefined ? undefined : compileWhere(this, where)
  }

  /** The rows that the view shows: of the right class, not soft-deleted, in scope, and in the repository's condition. */
  visible(): Condition {
    const { discriminator, deletedAt } = this.model.roles
    const { identities } = this.source
    const hidesDeleted = deletedAt && !this.#view.withDeleted
    if (hidesDeleted) this.draft.note('live')
    const literal = (identity: string): Sql => this.draft.dialect.literal(identity)
    return allOf([
      identities &&
        discriminator &&
        (() => sql`${this.column(discriminator)} in (${sql.join(identities.map(literal))})`),
      hidesDeleted ? () => sql`${this.column(deletedAt)} is null` : undefined,
      this.filter(this.#view.where),
      this.#view.unscoped ? undefined : compileRowScopes(this),
    ])
  }
}

/** Whether a view's rows are those of one table, which one statement can then lock or change. */
export function isOneTable({ store, model, statement }: View): boolean {
  return !statement && !model.readOnly && !store.bind(model.bind).source(model).derived
}
