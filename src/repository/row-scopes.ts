import { QueryError } from '../errors/usage-errors.js'
import type { FieldValues } from '../model/field-values.js'
import type { ModelInfo } from '../model/model-info.js'
import { isPlainObject } from '../model/values/json.js'

/** For each model that has any, its rules. Each gives the filter that the rows of one request must match. */
export type ScopeRules<Subject> = ReadonlyMap<ModelInfo, readonly ((subject: Subject) => unknown)[]>

/** The rows that one request may reach. A rule is first asked for its filter when the request reaches its model. */
export class RowScopes<Subject = unknown> {
  readonly #rules: ScopeRules<Subject>
  readonly #subject: Subject
  readonly #filters = new Map<ModelInfo, readonly FieldValues[]>()

  constructor(rules: ScopeRules<Subject>, subject: Subject) {
    this.#rules = rules
    this.#subject = subject
  }

  /** Whether a rule was declared for this very model. */
  has(model: ModelInfo): boolean {
    return this.#rules.has(model)
  }

  /** The filters of the rules that were declared for this very model. */
  filtersOf(model: ModelInfo): readonly FieldValues[] {
    const filters =
      this.#filters.get(model) ??
      (this.#rules.get(model) ?? []).map((rule) => {
        const filter = rule(this.#subject)
        if (isPlainObject(filter)) return filter
        throw new QueryError(
          'bad_scope',
          `The scope of ${model.name} must return a filter, without a promise: {} for every row, or { or: [] } for none.`,
        )
      })
    this.#filters.set(model, filters)
    return filters
  }
}
