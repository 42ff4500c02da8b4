import { isOperationNodeSource, sql } from 'kysely'
import { QueryError } from '../../errors/usage-errors.js'
import type { RelationInfo } from '../../model/relation-info.js'
import { isPlainObject } from '../../model/values/json.js'
import { readField, readFlag, readList, readOptions } from '../options.js'
import { allOf, anyOf, type Condition, negate, whereClause } from './condition.js'
import type { Lazy } from './draft.js'
import { compileFieldFilter, FieldTests, isSearchable, undefinedValue } from './operators.js'
import type { Scope } from './scope.js'

const connectives = ['and', 'or', 'not', 'search', 'raw']

/** Holds for the rows of `inner` that belong to the current row of `outer`. */
export function correlate(outer: Scope, { near, far, link }: RelationInfo, inner: Scope): Lazy {
  if (!link) return () => sql`${inner.column(far)} = ${outer.column(near)}`
  const links = outer.related(link.model)
  const own = allOf([() => sql`${links.column(link.near)} = ${outer.column(near)}`, links.visible()])
  return () => sql`${inner.column(far)} in (select ${links.column(link.far)} from ${links.from()}${whereClause(own)})`
}

function compileRelationFilter(scope: Scope, relation: RelationInfo, filter: unknown): Condition {
  const label = `${scope.model.name}.${relation.name}`
  const valid = relation.many ? ['some', 'none', 'every'] : ['is', 'isNot']
  const quantifiers = isPlainObject(filter) ? Object.entries(filter) : []
  if (quantifiers.length === 0 || quantifiers.some(([quantifier]) => !valid.includes(quantifier))) {
    throw new QueryError('unknown_operator', `A filter on the relation ${label} takes one of: ${valid.join(', ')}.`)
  }
  if (relation.target.bind !== scope.model.bind) {
    throw new QueryError('across_binds', `${label} leads to another database, so it can be loaded but not filtered on.`)
  }
  return allOf(
    quantifiers.map(([quantifier, where]) => {
      if (where === undefined) throw undefinedValue(label)
      const absent = where === null && !relation.many
      scope.draft.note(`>${relation.name} ${quantifier} ${absent}`)
      const inner = scope.related(relation.target)
      const related = allOf([correlate(scope, relation, inner), inner.visible()])
      const test = absent ? undefined : inner.filter(where)
      const found = allOf([related, quantifier === 'every' ? negate(test) : test])
      const wanted = (quantifier === 'some' || quantifier === 'is') !== absent
      return () => sql`${wanted ? sql`exists` : sql`not exists`} (select 1 from ${inner.from()}${whereClause(found)})`
    }),
  )
}

function compileSearch(scope: Scope, search: unknown): Condition {
  const { text, fields, ignoreCase } = readOptions(search, ['text', 'fields', 'ignoreCase'], 'A search')
  const anyCase = readFlag(ignoreCase, 'ignoreCase') ?? true
  const names = readList(fields, 'The "fields" of a search')
  if (names.length === 0) throw new QueryError('invalid_filter', 'A search needs at least one field.')
  return anyOf(
    names.map((name) => {
      const field = readField(scope.model, name)
      if (isSearchable(field)) return new FieldTests(scope, field, anyCase).apply('contains', text)
      throw new QueryError('invalid_filter', `${scope.model.name}.${field.name} is not text, so it cannot be searched.`)
    }),
  )
}

function compileRaw(scope: Scope, raw: unknown): Condition {
  const expression = typeof raw === 'function' ? raw((name: string) => scope.column(readField(scope.model, name))) : raw
  if (!isOperationNodeSource(expression)) {
    throw new QueryError(
      'invalid_filter',
      '"raw" takes a Kysely expression, such as sql`…`. A string is never run as SQL.',
    )
  }
  // It may hold a subquery.
  scope.draft.alias()
  const embedded = scope.draft.embed(expression)
  return () => sql`(${embedded()})`
}

function compileEntry(scope: Scope, key: string, value: unknown): Condition {
  const { model, draft } = scope
  const field = model.field.get(key)
  const relation = field ? undefined : model.relations.get(key)
  if (!field && !relation && !connectives.includes(key)) readField(model, key, [...model.relationNames, ...connectives])
  if (value === undefined) throw undefinedValue(`${model.name}.${key}`)
  if (field) return compileFieldFilter(scope, field, value)
  if (relation) return compileRelationFilter(scope, relation, value)

  draft.note(`(${key}`)
  const condition = compileConnective(scope, key, value)
  draft.note(')')
  return condition
}

function compileConnective(scope: Scope, key: string, value: unknown): Condition {
  if (key === 'not') return negate(compileWhere(scope, value))
  if (key === 'search') return compileSearch(scope, value)
  if (key === 'raw') return compileRaw(scope, value)
  const conditions = Array.from(readList(value, `"${key}"`), (where) => compileWhere(scope, where))
  return key === 'and' ? allOf(conditions) : anyOf(conditions)
}

/** Checks a `where`, and gives its condition. */
export function compileWhere(scope: Scope, where: unknown): Condition {
  if (where === undefined) throw undefinedValue(scope.model.name)
  if (!isPlainObject(where))
    throw new QueryError('invalid_filter', `A filter on ${scope.model.name} must be a plain object.`)
  const conditions: Condition[] = []
  scope.draft.note('{')
  for (const key in where) conditions.push(compileEntry(scope, key, where[key]))
  scope.draft.note('}')
  return allOf(conditions)
}
