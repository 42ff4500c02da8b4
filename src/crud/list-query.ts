import { z } from 'zod'
import { typeSchemaOf } from '../dto/field-schema.js'
import { ConfigError, ValidationError } from '../errors/index.js'
import type { ModelInfo } from '../model/model-info.js'
import { type FieldFilter, fieldFilters, listParameter, searchedText, showsText } from './field-filters.js'
import { type IncludeTree, includeParameter, type Load, loadFor } from './includes.js'
import { currentPageSchema, pageSizeSchema, pagingOf } from './paging.js'
import { isAddressable } from './row-key.js'
import { sparseObject } from './sparse-object.js'

type Direction = 'asc' | 'desc'

/** A list's query, validated. */
export interface ListParameters {
  readonly [filter: string]: unknown
  readonly currentPage?: number
  readonly pageSize: number
  readonly cursor?: string
  readonly searchString?: string
  readonly orderBy?: readonly string[]
  readonly sortOrder?: Direction
  readonly include?: readonly string[]
}

/** What a repository's `listAndCount` or `page` is given. */
export interface ListOptions {
  where?: object
  orderBy?: Record<string, Direction>[]
  load?: Load
  limit: number
  offset?: number
  cursor?: string
}

/** A field that has one of these names is filtered as `name[eq]`. */
const reserved = [
  ...['currentPage', 'pageSize', 'cursor', 'searchString', 'orderBy', 'sortOrder', 'include'],
  ...['ids', 'createdBefore', 'createdAfter', 'updatedBefore', 'updatedAfter'],
]

const caseOperators = ['eq', 'ne', 'in', 'notIn', 'contains', 'startsWith', 'endsWith']

const refusal = (path: string, message: string) => new ValidationError([{ in: 'query', path, message }])

function shorthandFilters(model: ModelInfo): [string, FieldFilter][] {
  const filters: [string, FieldFilter][] = []
  const [key] = model.key
  if (key?.readable && model.key.length === 1) {
    filters.push([
      'ids',
      { schema: listParameter(z.array(typeSchemaOf(key)).max(1000)), field: key.name, operator: 'in' },
    ])
  }
  for (const event of ['created', 'updated'] as const) {
    const stamp = model.roles[`${event}At`]
    if (!stamp?.readable) continue
    const filter = { schema: typeSchemaOf(stamp).optional(), field: stamp.name }
    filters.push([`${event}Before`, { ...filter, operator: 'lt' }], [`${event}After`, { ...filter, operator: 'gt' }])
  }
  return filters
}

function searchFields(model: ModelInfo, given: readonly string[] | undefined) {
  const open = model.fields.filter((field) => field.readable && showsText(field))
  if (!given)
    return open
      .filter(({ role, type }) => role !== 'discriminator' && type.wire.kind !== 'enum')
      .map(({ name }) => name)
  const wrong = given.find((name) => !open.some((field) => field.name === name))
  if (wrong === undefined) return given
  throw new ConfigError(
    'invalid_crud',
    `crud(${model.name}) searches "${wrong}", which is no text field that clients may read. ` +
      (open.length > 0 ? `Use one of: ${open.map(({ name }) => name).join(', ')}.` : 'It has none.'),
  )
}

/** The parameters of a model's list, and what they mean to its repository. It knows only what clients may read. */
export class ListQuery {
  readonly schema: z.ZodObject
  readonly #filters: ReadonlyMap<string, FieldFilter>
  readonly #sortable: ReadonlyMap<string, { field: string; direction?: Direction }>
  readonly #search: readonly string[]

  constructor(
    private readonly model: ModelInfo,
    private readonly includes: IncludeTree,
    search: readonly string[] | undefined,
  ) {
    const readable = model.fields.filter((field) => field.readable)
    this.#search = searchFields(model, search)
    this.#filters = new Map([
      ...shorthandFilters(model),
      ...readable.flatMap(fieldFilters).filter(([name]) => !reserved.includes(name)),
    ])
    this.#sortable = new Map(
      readable
        .filter(({ type }) => type.comparable)
        .flatMap(({ name, wireName }) => [
          [wireName, { field: name }],
          [`-${wireName}`, { field: name, direction: 'desc' }],
        ]),
    )
    const described = (schema: z.ZodType, description: string) => schema.optional().describe(description)
    this.schema = sparseObject({
      currentPage: described(currentPageSchema, 'The page to send, from 1'),
      pageSize: pageSizeSchema,
      ...(isAddressable(model) && {
        cursor: described(z.string(), 'Pages by cursor: empty for the first page, and then the last nextCursor'),
      }),
      ...(this.#search.length > 0 && { searchString: searchedText.describe('Text to find, in any letter case') }),
      ...(this.#sortable.size > 0 && {
        orderBy: described(z.array(z.enum([...this.#sortable.keys()])), 'Fields to sort by. A "-" sorts downwards'),
        sortOrder: described(z.enum(['asc', 'desc']), 'The direction of the fields that have no "-"'),
      }),
      ...includeParameter(includes),
      ...Object.fromEntries([...this.#filters].map(([name, { schema }]) => [name, schema])),
    })
  }

  optionsFor(parameters: ListParameters): ListOptions {
    const { currentPage, pageSize, cursor } = parameters
    if (cursor !== undefined && currentPage !== undefined) throw refusal('currentPage', 'Cannot be given with cursor')
    const options: ListOptions = cursor === undefined ? pagingOf(currentPage ?? 1, pageSize) : { limit: pageSize }
    if (cursor) options.cursor = cursor
    const conditions = this.#conditions(parameters)
    if (conditions.length > 0) options.where = conditions.length === 1 ? conditions[0] : { and: conditions }
    const orderBy = this.#order(parameters)
    if (orderBy.length > 0) options.orderBy = orderBy
    const load = loadFor(this.includes, parameters.include)
    if (load) options.load = load
    return options
  }

  /** One condition for each parameter, since two may put the same operator on the same field. */
  #conditions(parameters: ListParameters) {
    const given: (FieldFilter & { name: string })[] = []
    for (const name in parameters) {
      const filter = this.#filters.get(name)
      if (filter && parameters[name] !== undefined) given.push({ ...filter, name })
    }
    const conditions: object[] = []
    for (const { name, field, operator } of given) {
      const onField = (operators: string[]) => given.find((it) => it.field === field && operators.includes(it.operator))
      if (operator === 'ignoreCase') {
        if (!onField(caseOperators)) throw refusal(name, `Needs one of these on the field: ${caseOperators.join(', ')}`)
        continue
      }
      const flag = caseOperators.includes(operator) && onField(['ignoreCase'])
      const ignoreCase = flag && parameters[flag.name] === true
      conditions.push({ [field]: { [operator]: parameters[name], ...(ignoreCase && { ignoreCase }) } })
    }
    if (parameters.searchString) conditions.push({ search: { text: parameters.searchString, fields: this.#search } })
    return conditions
  }

  #order({ orderBy = [], sortOrder }: ListParameters): Record<string, Direction>[] {
    if (orderBy.length === 0) {
      if (sortOrder === undefined) return []
      if (!isAddressable(this.model)) throw refusal('sortOrder', 'Needs orderBy')
      return this.model.key.map(({ name }) => ({ [name]: sortOrder }))
    }
    const terms = orderBy.flatMap((term) => this.#sortable.get(term) ?? [])
    if (new Set(terms.map(({ field }) => field)).size < terms.length) throw refusal('orderBy', 'Names a field twice')
    return terms.map(({ field, direction = sortOrder ?? 'asc' }) => ({ [field]: direction }))
  }
}
