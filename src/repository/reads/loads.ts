import { QueryError } from '../../errors/usage-errors.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { RelationInfo } from '../../model/relation-info.js'
import { isPlainObject } from '../../model/values/json.js'
import { readCount, readFlag, readOptions } from '../options.js'
import { readOrder, type Term } from '../sql/order.js'

/** One relation to load, checked. */
export interface LoadPlan {
  /** The row's property that takes the result. */
  readonly name: string
  readonly relation: RelationInfo
  readonly where: unknown
  readonly order: readonly Term[]
  /** The most rows for each parent. */
  readonly limit: number | undefined
  /** What is loaded in place of the rows. */
  readonly figure: 'count' | 'exists' | undefined
  readonly withDeleted: boolean
  readonly loads: readonly LoadPlan[]
}

const figures = ['count', 'exists'] as const
const commonOptions = ['where', 'withDeleted', 'relation']
const oneOptions = ['load', ...commonOptions]
const manyOptions = ['load', 'orderBy', 'limit', ...figures, ...commonOptions]

function planLoad(name: string, relation: RelationInfo, given: unknown): LoadPlan {
  const { owner, target, many, kind } = relation
  const figure = many && isPlainObject(given) ? figures.find((each) => readFlag(given[each], each)) : undefined
  const allowed = figure ? [figure, ...commonOptions] : many ? manyOptions : oneOptions
  const options = readOptions(given === true ? undefined : given, allowed, `The load of ${owner.name}.${name}`)
  return {
    name,
    relation,
    figure,
    where: options.where,
    order: figure || kind === 'belongsTo' ? [] : readOrder(target, options.orderBy),
    limit: readCount(options.limit, 'limit'),
    withDeleted: readFlag(options.withDeleted, 'withDeleted') ?? false,
    loads: readLoads(target, options.load),
  }
}

function relationNamed(model: ModelInfo, name: unknown): RelationInfo {
  const relation = typeof name === 'string' && model.relations.get(name)
  if (relation) return relation
  const valid = model.relationNames.length > 0 ? `Use one of: ${model.relationNames.join(', ')}` : 'It has none'
  throw new QueryError('unknown_relation', `${model.name} has no relation "${String(name)}". ${valid}.`)
}

/** The relation that one entry of a `load` reads: that of its name, unless it has the option `relation`. */
function relationFor(model: ModelInfo, name: string, given: unknown): RelationInfo {
  if (!isPlainObject(given) || given.relation === undefined) return relationNamed(model, name)
  if (model.field.has(name) || model.relations.has(name) || name in model.class.prototype) {
    throw new QueryError('invalid_option', `${model.name} already has "${name}". Load the relation under another name.`)
  }
  return relationNamed(model, given.relation)
}

/** Checks a `load`. */
export function readLoads(model: ModelInfo, load: unknown): LoadPlan[] {
  if (load === undefined) return []
  if (!isPlainObject(load)) throw new QueryError('invalid_option', '"load" takes an object such as { books: true }.')
  const plans: LoadPlan[] = []
  for (const name in load) {
    const relation = relationFor(model, name, load[name])
    if (load[name] !== false && load[name] !== undefined) plans.push(planLoad(name, relation, load[name]))
  }
  return plans
}

/** Whether a load, and all beneath it, stays in one database. */
export function staysIn(bind: string, { relation, loads }: LoadPlan): boolean {
  return relation.target.bind === bind && loads.every((load) => staysIn(bind, load))
}
