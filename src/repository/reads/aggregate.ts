import { sql } from 'kysely'
import { inField } from '../../database/dialects/cells/unreadable.js'
import type { AggregateFunction } from '../../database/dialects/dialect.js'
import type { Operation } from '../../database/operation.js'
import { QueryError } from '../../errors/usage-errors.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { isNumeric } from '../../model/scalar.js'
import { type Options, readComparableField, readList } from '../options.js'
import { whereClause } from '../sql/condition.js'
import { valuesDecoder } from '../sql/decoder.js'
import { Draft, type Reader } from '../sql/draft.js'
import { compileOrder, termFor } from '../sql/order.js'
import { Scope } from '../sql/scope.js'
import type { View } from '../view.js'

const functions: readonly AggregateFunction[] = ['sum', 'avg', 'min', 'max']

function readFields(model: ModelInfo, options: Options, option: string): FieldInfo[] {
  return readList(options[option] ?? [], `"${option}"`).map((name) => {
    const field = readComparableField(model, name)
    const adds = option === 'sum' || option === 'avg'
    if (!adds || (isNumeric(field.type.storage) && !field.type.stored)) return field
    throw new QueryError('invalid_option', `${model.name}.${field.name} is not a number, so it has no ${option}.`)
  })
}

interface Measure {
  readonly fn: AggregateFunction
  readonly field: FieldInfo
  decode(cell: unknown): unknown
}

/** Reads the cells of a group, then at `countAt` the count, and then the measures. */
function figuresReader(
  readGroup: Reader<FieldValues> | undefined,
  countAt: number,
  measures: readonly Measure[],
): Reader<FieldValues> {
  return (cells) => {
    const figures: Record<string, FieldValues> = {}
    for (const [at, { fn, field, decode }] of measures.entries()) {
      const cell = cells[countAt + 1 + at]
      const { stored } = field.type
      try {
        const value = cell === null ? null : stored ? stored.decode(decode(cell)) : decode(cell)
        figures[fn] = { ...figures[fn], [field.name]: value }
      } catch (error) {
        throw inField(error, field)
      }
    }
    return { ...(readGroup && { group: readGroup(cells) }), count: Number(cells[countAt]), ...figures }
  }
}

/** Computes a count and aggregates: one result, or with `groupBy` a list of them in the order of the groups. */
export function* aggregateRows(view: View, options: Options): Operation<FieldValues | FieldValues[] | undefined> {
  const { store, model } = view
  const groups = readFields(model, options, 'groupBy')
  const measures = functions.flatMap((fn) => readFields(model, options, fn).map((field) => ({ fn, field })))
  const grouped = options.groupBy !== undefined
  const draft = new Draft(store, model, grouped ? 'groups' : 'aggregate')
  const scope = new Scope(draft, view)
  const condition = scope.condition(options.where)
  const order = compileOrder(
    scope,
    groups.map((field) => termFor(field, 'asc')),
  )
  for (const { fn, field } of measures) draft.note(`${fn} ${field.name}`)

  const results = yield* draft.query('read', () => {
    const columns = groups.map((field) => scope.column(field))
    const computed = measures.map(({ fn, field }) => ({
      fn,
      field,
      ...draft.dialect.aggregate(fn, scope.column(field), field.type.storage),
    }))
    const list = sql.join([...columns, sql`count(*)`, ...computed.map((measure) => measure.sql)])
    const grouping = columns.length > 0 ? sql` group by ${sql.join(columns)}` : sql``
    return {
      sql: sql`select ${list} from ${scope.from()}${whereClause(condition)}${grouping}${order()}`,
      read: figuresReader(grouped ? valuesDecoder(draft.bind, groups) : undefined, columns.length, computed),
    }
  })
  return grouped ? results : results[0]
}
