import { z } from 'zod'
import { ValidationError } from '../errors/index.js'
import type { FieldInfo } from '../model/field-info.js'
import type { ModelInfo } from '../model/model-info.js'
import type { AnyModel, FieldName, FieldsWith, ShapeOf } from '../model/shape.js'
import { limitsOf } from './crud-limits.js'
import { type FieldFilter, fieldFilters, filterBy, searchedText, showsText } from './field-filters.js'
import { listedAmong } from './listed-names.js'

type Readable<M extends AnyModel, Names> = Exclude<Names, FieldsWith<ShapeOf<M>, 'hidden'>>

/** Which fields clients may narrow and order a list by. Each list is by default every such field that they can read. */
export interface FilterChoices<M extends AnyModel = AnyModel> {
  /** The fields that have filters, such as `name=x` and `dob[gte]=…`. `ids` and `createdAfter` follow their fields. */
  readonly filter?: readonly Readable<M, FieldName<M>>[]
  /** The fields that `orderBy` takes. */
  readonly sort?: readonly Exclude<Readable<M, FieldName<M>>, FieldsWith<ShapeOf<M>, 'opaque'>>[]
  /** The text fields that `searchString` looks in. */
  readonly search?: readonly Readable<M, FieldsWith<ShapeOf<M>, 'text'>>[]
  /** The most filters in one request: by default 20. */
  readonly maxFilterTerms?: number
}

export type Direction = 'asc' | 'desc'

/** A list's filters and order, validated. */
export interface FilterParameters {
  readonly [filter: string]: unknown
  readonly searchString?: string
  readonly orderBy?: readonly string[]
  readonly sortOrder?: Direction
}

/** A field that has one of these names is filtered as `name[eq]`. */
const reserved = [
  ...['currentPage', 'pageSize', 'cursor', 'searchString', 'orderBy', 'sortOrder', 'include'],
  ...['ids', 'createdBefore', 'createdAfter', 'updatedBefore', 'updatedAfter'],
]

const caseOperators = ['eq', 'ne', 'in', 'notIn', 'contains', 'startsWith', 'endsWith']

const searchStringSchema = searchedText.describe('Text to find, in any letter case')
const sortOrderSchema = z.enum(['asc', 'desc']).optional().describe('The direction of the fields that have no "-"')

export function queryRefusal(path: string, message: string): ValidationError {
  return new ValidationError([{ in: 'query', path, message }])
}

function shorthandFilters({ key, roles }: ModelInfo, open: readonly FieldInfo[]): [string, FieldFilter][] {
  const shorthands = [
    ['ids', key.length === 1 ? key[0] : undefined, 'in'],
    ['createdBefore', roles.createdAt, 'lt'],
    ['createdAfter', roles.createdAt, 'gt'],
    ['updatedBefore', roles.updatedAt, 'lt'],
    ['updatedAfter', roles.updatedAt, 'gt'],
  ] as const
  return shorthands.flatMap(([name, field, operator]): [string, FieldFilter][] => {
    const filter = field && open.includes(field) && filterBy(field, operator)
    return filter ? [[name, filter]] : []
  })
}

/** The parameters that narrow and order a model's list, and what they mean. It knows only the fields that are shown. */
export class FilterReader {
  /** Whether the whole key is shown. A cursor would give it away. */
  readonly showsKey: boolean
  readonly #model: ModelInfo
  /** The fields that have filters, each with its name on the wire. */
  readonly #filtered: ReadonlyMap<FieldInfo, string>
  readonly #sortable: ReadonlyMap<string, { field: string; direction?: Direction }>
  readonly #search: readonly string[]
  readonly #maxTerms: number
  #madeFilters: ReadonlyMap<string, FieldFilter> | undefined

  constructor(owner: string, model: ModelInfo, shown: ReadonlyMap<FieldInfo, string>, choices: FilterChoices) {
    const fields = [...shown.keys()]
    const keyOf = (field: FieldInfo) => shown.get(field) ?? field.wireName
    const chosen = (option: 'filter' | 'sort' | 'search', kind: string, open: FieldInfo[], usual = open) =>
      choices[option]
        ? listedAmong(open, choices[option], { owner, option, kind: `${kind} that clients may read` })
        : usual
    const filtered = chosen('filter', 'field', fields)
    const comparable = fields.filter(({ type }) => type.comparable)
    const texts = fields.filter(showsText)
    const prose = texts.filter(({ role, type }) => role !== 'discriminator' && type.wire.kind !== 'enum')

    this.#model = model
    this.#maxTerms = limitsOf(owner, choices).maxFilterTerms
    this.showsKey = model.key.length > 0 && model.key.every((field) => shown.has(field))
    this.#search = chosen('search', 'text field', texts, prose).map(({ name }) => name)
    this.#filtered = new Map(filtered.map((field) => [field, keyOf(field)]))
    this.#sortable = new Map(
      chosen('sort', 'comparable field', comparable).flatMap((field) => [
        [keyOf(field), { field: field.name }],
        [`-${keyOf(field)}`, { field: field.name, direction: 'desc' }],
      ]),
    )
  }

  /** There are a hundred or so, and they are made on first use. */
  get #filters(): ReadonlyMap<string, FieldFilter> {
    this.#madeFilters ??= new Map([
      ...shorthandFilters(this.#model, [...this.#filtered.keys()]),
      ...[...this.#filtered]
        .flatMap(([field, key]) => fieldFilters(field, key))
        .filter(([name]) => !reserved.includes(name)),
    ])
    return this.#madeFilters
  }

  /** The schema of each parameter. */
  shape(): Record<string, z.ZodType> {
    const terms = z.array(z.enum([...this.#sortable.keys()]))
    return {
      ...(this.#search.length > 0 && { searchString: searchStringSchema }),
      ...(this.#sortable.size > 0 && {
        orderBy: terms.optional().describe('Fields to sort by. A "-" sorts downwards'),
        sortOrder: sortOrderSchema,
      }),
      ...Object.fromEntries([...this.#filters].map(([name, { schema }]) => [name, schema])),
    }
  }

  /** One condition for each parameter, since two may put the same operator on the same field. */
  conditions(parameters: FilterParameters): object[] {
    const given: (FieldFilter & { name: string })[] = []
    for (const name in parameters) {
      const filter = this.#filters.get(name)
      if (filter && parameters[name] !== undefined) given.push({ ...filter, name })
    }
    const conditions: object[] = []
    const add = (name: string, condition: object) => {
      if (conditions.push(condition) > this.#maxTerms) {
        throw queryRefusal(name, `A request takes at most ${this.#maxTerms} filters`)
      }
    }
    for (const { name, field, operator } of given) {
      const onField = (operators: string[]) => given.find((it) => it.field === field && operators.includes(it.operator))
      if (operator === 'ignoreCase') {
        if (onField(caseOperators)) continue
        throw queryRefusal(name, `Needs one of these on the field: ${caseOperators.join(', ')}`)
      }
      const flag = caseOperators.includes(operator) && onField(['ignoreCase'])
      const ignoreCase = flag && parameters[flag.name] === true
      add(name, { [field]: { [operator]: parameters[name], ...(ignoreCase && { ignoreCase }) } })
    }
    const { searchString: text } = parameters
    if (text) add('searchString', { search: { text, fields: this.#search } })
    return conditions
  }

  /** Nothing where the client asks for no order, so that a repository's own holds. */
  order({ orderBy = [], sortOrder }: FilterParameters): Record<string, Direction>[] | undefined {
    if (orderBy.length === 0) {
      if (sortOrder === undefined) return undefined
      if (!this.showsKey) throw queryRefusal('sortOrder', 'Needs orderBy')
      return this.#model.key.map(({ name }) => ({ [name]: sortOrder }))
    }
    const terms = orderBy.flatMap((term) => this.#sortable.get(term) ?? [])
    if (new Set(terms.map(({ field }) => field)).size < terms.length)
      throw queryRefusal('orderBy', 'Names a field twice')
    return terms.map(({ field, direction = sortOrder ?? 'asc' }) => ({ [field]: direction }))
  }
}
