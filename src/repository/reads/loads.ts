import { QueryError } from '../../errors/usage-errors.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { RelationInfo } from '../../model/relation-info.js'
import { isPlainObject } from '../../model/values/json.js'
import { readCount, readFlag, readOptions } from '../options.js'
import { readOrder, type Term } from '../sql/order.js'

/** One relation to load, checked. */
export interface LoadPlan {
  readonly relation: RelationInfo
  readonly where: unknown
  readonly order: readonly Term[]
  /** The most rows for each parent. */
  readonly limit: number | undefined
  readonly count: boolean
  readonly withDeleted: boolean
  readonly loads: readonly LoadPlan[]
}

const countOptions = ['count', 'where', 'withDeleted']
const oneOptions = ['load', 'where', 'withDeleted']
const manyOptions = ['load', 'where', 'orderBy', 'limit', 'count', 'withDeleted']

function planLoad(relation: RelationInfo, given: unknown): LoadPlan {
  const { owner, name, target, many, kind } = relation
  const count = many && isPlainObject(given) && readFlag(given.count, 'count') === true
  const allowed = count ? countOptions : many ? manyOptions : oneOptions
  const options = readOptions(given === true ? undefined : given, allowed, `The load of ${owner.name}.${name}`)
  return {
    relation,
    count,
    where: options.where,
    order: count || kind === 'belongsTo' ? [] : readOrder(target, options.orderBy),
    limit: readCount(options.limit, 'limit'),
    withDeleted: readFlag(options.withDeleted, 'withDeleted') ?? false,
    loads: readLoads(target, options.load),
  }
}

/** Checks a `load`. */
export function readLoads(model: ModelInfo, load: unknown): LoadPlan[] {
  if (load === undefined) return []
  if (!isPlainObject(load)) throw new QueryError('bad_option', '"load" takes an object such as { books: true }.')
  const plans: LoadPlan[] = []
  for (const name in load) {
    const relation = model.relations.get(name)
    if (!relation) {
      const valid = model.relationNames.length > 0 ? `Use one of: ${model.relationNames.join(', ')}` : 'It has none'
      throw new QueryError('unknown_relation', `${model.name} has no relation "${name}". ${valid}.`)
    }
    if (load[name] !== false && load[name] !== undefined) plans.push(planLoad(relation, load[name]))
  }
  return plans
}

/** Whether a load, and all beneath it, stays in one database. */
export function staysIn(bind: string, { relation, loads }: LoadPlan): boolean {
  return relation.target.bind === bind && loads.every((load) => staysIn(bind, load))
}
