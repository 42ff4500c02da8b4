import { sql } from 'kysely'
import type { ModelInfo } from '../../model/model-info.js'
import { distinctionOf } from '../keys.js'
import type { RowScopes } from '../row-scopes.js'
import { allOf, anyOf, type Condition, whereClause } from './condition.js'
import type { Scope } from './scope.js'

function compileRules(scope: Scope, scopes: RowScopes, model: ModelInfo): Condition {
  if (!scopes.has(model)) return undefined
  scope.draft.note(`rules ${model.name}`)
  // A rule's own relation filters see every row. Otherwise two rules that mention each other would never end.
  return scope.draft.withoutScopes(() => allOf(scopes.filtersOf(model).map((filter) => scope.filter(filter))))
}

/** Holds for the rows of other classes, and for those of `child` that pass its rules. */
function compileChildRules(scope: Scope, scopes: RowScopes, child: ModelInfo): Condition {
  const { discriminator } = child.roles
  if (!scopes.has(child) || !discriminator) return undefined
  const identities = scope.draft.store.catalog.classes(child).map(({ identity }) => identity)
  const inner = scope.related(child, true)
  const same = distinctionOf(child).map((field) => () => sql`${inner.column(field)} = ${scope.column(field)}`)
  const passes = allOf([...same, compileRules(inner, scopes, child)])
  return anyOf([
    scope.filter({ [discriminator.name]: { notIn: identities } }),
    () => sql`exists (select 1 from ${inner.from()}${whereClause(passes)})`,
  ])
}

/** The rows that the caller's row scopes allow: by the rules of the model, of its ancestors and of each row's class. */
export function compileRowScopes(scope: Scope): Condition {
  const { model, draft } = scope
  const { scopes } = draft
  if (!scopes) return undefined
  const descendants = draft.store.catalog.family(model).filter((member) => member !== model)
  return allOf([
    ...model.lineage.map((member) => compileRules(scope, scopes, member)),
    ...descendants.map((child) => compileChildRules(scope, scopes, child)),
  ])
}
