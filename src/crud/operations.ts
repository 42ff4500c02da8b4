import type { z } from 'zod'
import { dtoInfoOf } from '../dto/dto-object.js'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { layerOptionNames } from '../http/layer.js'
import type { RouteOptions } from '../http/route.js'
import type { ModelInfo } from '../model/model-info.js'
import type { AnyModel } from '../model/shape.js'
import { Provider, provide } from '../providers/provider.js'
import type { CrudOperations, CrudOptions, CrudService } from './crud-options.js'
import { namesIn } from './listed-names.js'

export type OperationName = keyof CrudOperations

/** One operation, with what the options of the whole `crud` and its own say together. */
export interface Operation {
  readonly store: Provider
  /** Whether the store runs users' code around its statements. */
  readonly hasHooks: boolean
  /** The DTOs that were given for it. */
  readonly body: z.ZodType | undefined
  readonly response: z.ZodType | undefined
  /** Its guards, summary and the like. */
  readonly route: RouteOptions
}

type Given = RouteOptions & { readonly service?: CrudService<AnyModel> }

const common = ['service', 'operationId', 'summary', 'description', 'deprecated', 'errors']
const dtosOf: Readonly<Record<OperationName, { body?: 'write' | 'patch'; response?: 'read' }>> = {
  list: { response: 'read' },
  get: { response: 'read' },
  create: { body: 'write', response: 'read' },
  replace: { body: 'write', response: 'read' },
  update: { body: 'patch', response: 'read' },
  delete: {},
}

function storeFor(owner: string, model: ModelInfo, service: Given['service']): Provider {
  if (service instanceof Provider) return service
  if (service !== undefined && service?.['~of']?.model !== model.class) {
    throw new ConfigError(
      'invalid_crud',
      `${owner} needs its "service" to be a class that extends Service.of(${model.name}), or a provider.`,
    )
  }
  return provide({ scope: 'app' }, ({ db }) => (service ? db.service(service) : db.repository(model.class)))
}

function checkedDto(owner: string, model: ModelInfo, schema: z.ZodType | undefined) {
  if (schema === undefined) return undefined
  const other = schema?._zod ? (dtoInfoOf(schema)?.model ?? model) : undefined
  if (other?.root === model.root) return schema
  const what = other ? `a DTO of ${other.name}` : 'something that is no Zod schema'
  throw new ConfigError('invalid_crud', `${owner} is given ${what}. Give a DTO of ${model.name}.`)
}

function chosenIn(owner: string, { operations = Object.keys(dtosOf) as OperationName[] }: CrudOptions) {
  const byName: Readonly<Record<string, unknown>> =
    typeof operations === 'object' && operations && !Array.isArray(operations)
      ? { ...operations }
      : Object.fromEntries(namesIn(owner, 'operations', operations).map((name) => [name, true]))
  checkOptionNames(`"operations" of ${owner}`, byName, Object.keys(dtosOf))
  return Object.entries(byName).flatMap(([name, given = false]) => {
    if (given === false) return []
    if (given === true || (typeof given === 'object' && given)) {
      return [[name as OperationName, (given === true ? {} : given) as Given] as const]
    }
    throw new ConfigError('invalid_crud', `${owner} needs its operation "${name}" to be true, false or options.`)
  })
}

/** The operations that the options ask for. */
export function operationsOf(owner: string, model: ModelInfo, options: CrudOptions): Map<OperationName, Operation> {
  const { dto = {} } = options
  checkOptionNames(`"dto" of ${owner}`, dto, ['read', 'write', 'patch'])
  const shared = storeFor(owner, model, options.service)
  const operations = new Map<OperationName, Operation>()
  for (const [name, given] of chosenIn(owner, options)) {
    const label = `The operation "${name}" of ${owner}`
    const takes = dtosOf[name]
    checkOptionNames(label, given, [...Object.keys(takes), ...common, ...layerOptionNames])
    const { service, body = takes.body && dto[takes.body], response = takes.response && dto.read, ...route } = given
    // The plain DTO would let clients write here what the given one was meant to keep from them.
    if (takes.body && !body && (dto.write || dto.patch)) {
      throw new ConfigError(
        'invalid_crud',
        `${label} has no DTO of its own, though other writes do. Give dto.${takes.body} too, or leave it out of "operations".`,
      )
    }
    operations.set(name, {
      store: service === undefined ? shared : storeFor(label, model, service),
      hasHooks: (service ?? options.service) !== undefined,
      body: checkedDto(label, model, body),
      response: checkedDto(label, model, response),
      route,
    })
  }
  return operations
}
