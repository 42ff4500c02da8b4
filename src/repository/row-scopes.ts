import { QueryError } from '../errors/usage-errors.js'
import type { FieldValues } from '../model/field-values.js'
import type { ModelInfo } from '../model/model-info.js'
import { isPlainObject } from '../model/values/json.js'

/** One rule of one model. Both methods refuse a subject by throwing. */
export interface ScopeRule<Subject> {
  /** The filter that the subject's rows must match. */
  filter(subject: Subject): unknown
  requireWriter(subject: Subject): void
}

/** The rules of each scoped model. */
export type ScopeRules<Subject> = ReadonlyMap<ModelInfo, readonly ScopeRule<Subject>[]>

/** The rows that one request may reach. A rule is first asked for its filter when the request reaches its model. */
export class RowScopes<Subject = unknown> {
  readonly #rules: ScopeRules<Subject>
  readonly #subject: Subject
  readonly #filters = new Map<ModelInfo, readonly FieldValues[]>()

  constructor(rules: ScopeRules<Subject>, subject: Subject) {
    this.#rules = rules
    this.#subject = subject
  }

  isFor(subject: Subject): boolean {
    return this.#subject === subject
  }

  /** Whether a rule was declared for this very model. */
  has(model: ModelInfo): boolean {
    return this.#rules.has(model)
  }

  /** Throws if the rules of this very model let the subject only read. */
  requireWriter(model: ModelInfo): void {
    for (const rule of this.#rules.get(model) ?? []) rule.requireWriter(this.#subject)
  }

  /** The filters of the rules that were declared for this very model. */
  filtersOf(model: ModelInfo): readonly FieldValues[] {
    const filters =
      this.#filters.get(model) ??
      (this.#rules.get(model) ?? []).map((rule) => {
        const filter = rule.filter(this.#subject)
        if (isPlainObject(filter)) return filter
        throw new QueryError(
          'invalid_scope',
          `The scope of ${model.name} must return a filter, without a promise: {} for every row, or { or: [] } for none.`,
        )
      })
    this.#filters.set(model, filters)
    return filters
  }
}
