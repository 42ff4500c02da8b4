import { sql } from 'kysely'
import type { Match } from '../../database/dialects/dialect.js'
import { QueryError } from '../../errors/usage-errors.js'
import { ValidationError } from '../../errors/validation-error.js'
import type { FieldInfo } from '../../model/field-info.js'
import { issueAbout } from '../../model/private-issues.js'
import { isTextual } from '../../model/scalar.js'
import { InvalidValue } from '../../model/values/invalid-value.js'
import { isPlainObject } from '../../model/values/json.js'
import { parseText } from '../../model/values/text.js'
import { readList } from '../options.js'
import { allOf, anyOf, type Condition, negate } from './condition.js'
import type { Lazy } from './draft.js'
import type { Scope } from './scope.js'

const comparisons = { eq: '=', gt: '>', gte: '>=', lt: '<', lte: '<=' } as const
const nullOperators = ['isNull']
const valueOperators = ['eq', 'ne', 'gt', 'gte', 'lt', 'lte', 'between', 'in', 'notIn', 'isNull']
const textOperators = [...valueOperators, 'contains', 'startsWith', 'endsWith', 'ignoreCase']
// SQLite's limit on a pattern is 50,000 bytes, which escaping and case folding must stay within.
const maxSearched = 4000

/** Whether a field holds text that the database can search. */
export function isSearchable({ type }: FieldInfo): boolean {
  return type.comparable && !type.stored && isTextual(type.storage)
}

/** The operators that a field's filter may use. */
function operatorsFor(field: FieldInfo): readonly string[] {
  if (!field.type.comparable) return nullOperators
  return isSearchable(field) ? textOperators : valueOperators
}

/** The tests of one field of one scope. Each is true or not true: no row falls between a test and its negation. */
export class FieldTests {
  readonly #scope: Scope
  readonly #field: FieldInfo
  readonly #ignoreCase: boolean

  constructor(scope: Scope, field: FieldInfo, ignoreCase = false) {
    this.#scope = scope
    this.#field = field
    this.#ignoreCase = ignoreCase
    scope.draft.note(ignoreCase ? `~${field.name}` : `.${field.name}`)
  }

  apply(operator: string, operand: unknown): Condition {
    this.#scope.draft.note(operator)
    switch (operator) {
      case 'eq':
        return this.#equals(operand)
      case 'ne':
        return operand === null ? this.#isNull(false) : negate(this.#equals(operand))
      case 'in':
        return this.among(readList(operand, `"in" for ${this.#label}`))
      case 'notIn':
        return negate(this.among(readList(operand, `"notIn" for ${this.#label}`)))
      case 'between':
        if (!Array.isArray(operand) || operand.length !== 2) throw this.#misuse('"between" takes [lowest, highest]')
        return allOf([this.#compare('gte', operand[0]), this.#compare('lte', operand[1])])
      case 'isNull':
        if (typeof operand !== 'boolean') throw this.#misuse('"isNull" takes true or false')
        return this.#isNull(operand)
      case 'contains':
      case 'startsWith':
      case 'endsWith':
        return this.#matches(operator, operand)
      default:
        return this.#compare(operator as keyof typeof comparisons, operand)
    }
  }

  /** Whether the field holds any of some values. */
  among(operands: readonly unknown[]): Condition {
    const { draft } = this.#scope
    const values = Array.from(operands).filter((operand) => operand !== null)
    const tests = values.length < operands.length ? [this.#isNull(true)] : []
    if (this.#ignoreCase) {
      if (values.length > 1000) throw this.#misuse('a list that ignores case holds at most 1000 values')
      draft.note(values.length)
      return anyOf([...tests, ...values.map((value) => this.#equals(value))])
    }
    if (values.length === 0) return anyOf(tests)
    const { parse } = this.#field.type
    const { encode } = draft.bind.codec(this.#field)
    return anyOf([...tests, this.#inList(values.map((value) => encode(this.#check(value, parse))))])
  }

  /** Whether the field holds any of one or more values that are already encoded. One alone is far cheaper than a list. */
  anyEncoded(encoded: readonly unknown[]): Lazy {
    if (encoded.length !== 1) return this.#inList(encoded)
    const { draft } = this.#scope
    draft.note('one')
    const slot = draft.slot(encoded[0])
    return () => {
      const key = draft.dialect.parameter(slot(), this.#field.type.storage)
      return sql`${this.#scope.column(this.#field)} = ${draft.dialect.unplanned?.(key) ?? key}`
    }
  }

  /** However many the values, the SQL is the same. */
  #inList(encoded: readonly unknown[]): Lazy {
    const { draft } = this.#scope
    const { storage } = this.#field.type
    draft.note('list')
    const slot = draft.slot(draft.dialect.list(encoded, storage))
    return () => draft.dialect.inList(this.#scope.column(this.#field), slot(), storage)
  }

  get #label(): string {
    return `${this.#scope.model.name}.${this.#field.name}`
  }

  #misuse(advice: string): QueryError {
    return new QueryError('invalid_filter', `In the filter on ${this.#label}, ${advice}.`)
  }

  #check<T>(operand: unknown, parse: (input: unknown) => T): T {
    if (operand === undefined) throw undefinedValue(this.#label)
    try {
      return parse(operand)
    } catch (error) {
      if (!(error instanceof InvalidValue)) throw error
      throw new ValidationError([issueAbout(this.#field, this.#field.name, error.message)])
    }
  }

  #isNull(wanted: boolean): Lazy {
    this.#scope.draft.note(wanted ? 'null' : 'set')
    return () => sql`${this.#scope.column(this.#field)} ${wanted ? sql`is null` : sql`is not null`}`
  }

  #equals(operand: unknown): Lazy {
    if (operand === null) return this.#isNull(true)
    if (!this.#ignoreCase) return this.#compare('eq', operand)
    const { draft } = this.#scope
    const slot = draft.slot(this.#check(operand, parseText))
    return () => sql`${draft.dialect.foldCase(this.#scope.column(this.#field))} = ${draft.dialect.foldCase(slot())}`
  }

  #compare(operator: keyof typeof comparisons, operand: unknown): Lazy {
    if (this.#ignoreCase) throw this.#misuse('"ignoreCase" does not go with gt, gte, lt, lte or between')
    const { draft } = this.#scope
    const { type } = this.#field
    const parameter = draft.parameter(this.#field, this.#check(operand, type.parse))
    return () =>
      sql`${this.#scope.comparable(this.#field)} ${sql.raw(comparisons[operator])} ${draft.dialect.comparable(parameter(), type.storage)}`
  }

  #matches(match: Match, operand: unknown): Condition {
    const { draft } = this.#scope
    if (operand === '' && draft.skipsEmptyText) return undefined
    const slot = draft.slot(
      draft.dialect.pattern(
        this.#check(operand, (text) => parseText(text, maxSearched)),
        match,
      ),
    )
    return () => draft.dialect.matches(this.#scope.column(this.#field), slot(), this.#ignoreCase)
  }
}

/** The error for `undefined` in a filter, which would otherwise match rows that the caller never meant. */
export function undefinedValue(label: string): QueryError {
  return new QueryError(
    'undefined_value',
    `The filter on ${label} holds undefined. Leave the key out to match any value, or use null to match none.`,
  )
}

/** The condition for one field's entry in a `where`: a bare value, or an object of operators. */
export function compileFieldFilter(scope: Scope, field: FieldInfo, filter: unknown): Condition {
  const operators = isPlainObject(filter) ? filter : filter === null ? { isNull: true } : { eq: filter }
  const valid = operatorsFor(field)
  const tests = new FieldTests(scope, field, operators.ignoreCase === true)
  const conditions: Condition[] = []
  for (const operator in operators) {
    if (!valid.includes(operator)) {
      const message = `${scope.model.name}.${field.name} has no operator "${operator}". Use one of: ${valid.join(', ')}.`
      throw new QueryError('unknown_operator', message)
    }
    if (operators[operator] === undefined) throw undefinedValue(`${scope.model.name}.${field.name}`)
    if (operator !== 'ignoreCase') conditions.push(tests.apply(operator, operators[operator]))
    else if (typeof operators.ignoreCase !== 'boolean')
      throw new QueryError('invalid_filter', '"ignoreCase" takes true or false.')
  }
  if (conditions.length > 0) return allOf(conditions)
  throw new QueryError(
    'invalid_filter',
    `The filter on ${scope.model.name}.${field.name} is empty. Give one of: ${valid.join(', ')}.`,
  )
}
