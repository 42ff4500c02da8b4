import type { z } from 'zod'
import { serializerFor, stringify } from '../dto/serializer.js'
import { ConfigError, ForbiddenError, ValidationError, type ValidationIssue } from '../errors/index.js'
import { isThenable } from '../providers/is-thenable.js'
import type { CleanUp, Provider, ProviderInputs } from '../providers/provider.js'
import { ProviderGraph } from '../providers/provider-graph.js'
import { type Inject, type PlannedProvider, ProviderPlan } from '../providers/provider-plan.js'
import type { Database } from '../repository/database.js'
import { checkBodyText, checkUrlText } from './check-text.js'
import type { Exchange, Step } from './exchange.js'
import type { FlatRoute } from './flatten-routes.js'
import type { Guard } from './layer.js'
import { carriesBody } from './reply.js'
import { bodyInput, type ParameterLocation, parameterInput, type RequestInput } from './request-input.js'
import { type Phase, type RouteAddition, type RouteFeature, stoppingOnceAnswered, wrappedBy } from './route-feature.js'
import type { Validated } from './validator.js'

/** A route as a list of steps, which holds only those that it needs. */
export interface CompiledRoute extends FlatRoute {
  readonly steps: readonly Step[]
  /** What the handler, its guards and its providers read. */
  readonly inputs: readonly RequestInput[]
  readonly autocommit: boolean
  readonly additions: readonly RouteAddition[]
}

export function compileRoute(
  route: FlatRoute,
  db: Database,
  graph: ProviderGraph,
  features: readonly RouteFeature[] = [],
): CompiledRoute {
  return new RouteCompiler(route, db, graph).compile(features)
}

/** A provider that a feature asked for. It can be read once its phase has been planned. */
interface Wanted {
  readonly provider: Provider
  readonly phase: Phase
  inject?: Inject
}

interface Participant {
  readonly addition: RouteAddition
  readonly wanted: readonly Wanted[]
}

function injected(inject: Inject | undefined, { values }: Exchange) {
  const used: Record<string, unknown> = {}
  inject?.(used, values)
  return Object.values(used)[0]
}

/** A step that calls users' code, and waits only if that gives a promise. */
function calling(call: (exchange: Exchange) => unknown, take: (exchange: Exchange, result: unknown) => void): Step {
  return (exchange) => {
    const result = call(exchange)
    if (isThenable(result)) return Promise.resolve(result).then((value) => take(exchange, value))
    take(exchange, result)
    return undefined
  }
}

/** Validates inputs together, so that one response lists all that is wrong. */
function validating(inputs: readonly RequestInput[], firstSlot: number): Step {
  const take = (exchange: Exchange, results: Validated[]) => {
    let issues: ValidationIssue[] | undefined
    for (let index = 0; index < inputs.length; index++) {
      const result = results[index]
      exchange.inputs[firstSlot + index] = result?.data
      if (result?.error) issues = (issues ?? []).concat(inputs[index]?.issues(result.error) ?? [])
    }
    // Two schemas may read one parameter, and find the same fault.
    if (issues) throw new ValidationError([...new Map(issues.map((issue) => [JSON.stringify(issue), issue])).values()])
  }
  return calling(
    ({ request }) => {
      const results = inputs.map((input) => input.read(request))
      return results.some(isThenable) ? Promise.all(results) : results
    },
    take as (exchange: Exchange, results: unknown) => void,
  )
}

/** A guard refuses by throwing, but one that was written as a predicate must not let everyone in. */
function refuseIfFalse(_: Exchange, verdict: unknown) {
  if (verdict === false) throw new ForbiddenError()
}

class RouteCompiler {
  readonly #steps: Step[] = []
  readonly #inputs: RequestInput[] = []
  readonly #declared = { path: new Set<string>(), query: new Set<string>(), header: new Set<string>() }
  readonly #plan: ProviderPlan
  #validated = 0

  constructor(
    private readonly route: FlatRoute,
    private readonly db: Database,
    graph: ProviderGraph,
  ) {
    this.#plan = new ProviderPlan(graph, route.replacements, route.label)
  }

  compile(features: readonly RouteFeature[]): CompiledRoute {
    const { route } = this
    const participants = features.flatMap((feature) => this.#ask(feature))
    const additions = participants.map(({ addition }) => addition)
    this.#steps.push(({ request }) => void checkUrlText(request))
    const exits = this.#addPhase('beforeGuards', participants)
    for (const guard of route.guards) this.#addGuard(guard)
    if (route.method !== 'GET') {
      this.#steps.push(({ request, bodyError }) => {
        if (bodyError) throw bodyError
        return void checkBodyText(request.body)
      })
    }
    exits.push(...this.#addPhase('afterGuards', participants))
    this.#addHandler()
    const answering = stoppingOnceAnswered(this.#steps.splice(0), exits)
    this.#addPhase('beforeCommit', participants)
    const steps = wrappedBy(additions, [...answering, ...this.#steps])
    // A guard may write, and its write must be undone if the handler fails.
    const autocommit =
      route.route.traits.singleCall === true &&
      route.guards.length === 0 &&
      !additions.some((each) => each.transactional)
    return { ...route, steps, inputs: this.#inputs, autocommit, additions }
  }

  #ask(feature: RouteFeature): Participant[] {
    const wanted: Wanted[] = []
    const addition = feature(this.route, {
      use: <Value>(provider: Provider<Value>, phase: Phase = 'beforeGuards') => {
        const entry: Wanted = { provider, phase }
        wanted.push(entry)
        return (exchange: Exchange) => injected(entry.inject, exchange) as Value
      },
      needs: (provider) => this.#needs(provider),
    })
    return addition ? [{ addition, wanted }] : []
  }

  #needs(provider: Provider) {
    const { guards, use, replacements, label } = this.route
    const trial = new ProviderPlan(new ProviderGraph(), replacements, label)
    const uses = [...guards.flatMap((guard) => (typeof guard === 'function' ? [] : [{ guard }])), use]
    return uses.some((each) => trial.add(each).providers.some((planned) => planned.provider === provider))
  }

  /** Gives the positions of the features' own steps. */
  #addPhase(phase: Phase, participants: readonly Participant[]) {
    return participants.flatMap(({ addition, wanted }) => {
      for (const entry of wanted.filter((each) => each.phase === phase)) {
        const { providers, inject } = this.#plan.add({ feature: entry.provider })
        this.#addProviders(providers)
        entry.inject = inject
      }
      const step = addition[phase]
      return step ? [this.#steps.push(step) - 1] : []
    })
  }

  #addGuard(guard: Guard) {
    if (typeof guard === 'function') {
      const { db } = this
      const { method, path, opt } = this.route
      const route = Object.freeze({ method, path, opt })
      this.#steps.push(calling(({ request }) => guard({ request, route, db }), refuseIfFalse))
      return
    }
    const { providers, inject } = this.#plan.add({ guard })
    this.#addProviders(providers)
    this.#steps.push(calling((exchange) => injected(inject, exchange), refuseIfFalse))
  }

  #addHandler() {
    const { db, route } = this
    const { options, handler, traits } = route.route
    for (const name of ['body', 'response'] as const) {
      if (options[name] !== undefined && !(options[name] as Partial<z.ZodType>)._zod) {
        throw new ConfigError('invalid_route', `${route.label}: "${name}" must be a Zod schema, such as a DTO.`)
      }
    }
    const { params, query, headers } = this.#declare(options)
    const body = options.body && !traits.validatesOwnBody ? this.#inputs.push(bodyInput(options.body)) - 1 : undefined
    const { providers, inject } = this.#plan.add(route.use)
    this.#addProviders(providers)

    const serialize = options.response ? serializerFor(options.response) : stringify
    const mayBeEmpty = !options.response || options.response._zod.optout === 'optional'
    const call = ({ request, reply, inputs, values }: Exchange) => {
      const context = {
        db,
        request,
        reply,
        params: params === undefined ? request.params : inputs[params],
        query: query === undefined ? undefined : inputs[query],
        headers: headers === undefined ? undefined : inputs[headers],
        body: body === undefined ? undefined : inputs[body],
      }
      inject(context, values)
      return handler(context as never)
    }
    this.#steps.push(
      calling(call, ({ reply }, result) => {
        if (!carriesBody(reply.code)) return
        if (result !== undefined) reply.payload = serialize(result)
        else if (!mayBeEmpty) {
          throw new ConfigError(
            'missing_response',
            `${route.label} has a response schema, but its handler returned nothing.`,
          )
        }
      }),
    )
  }

  /** Validates all that has been declared so far, and then makes the providers' values. */
  #addProviders(providers: readonly PlannedProvider[]) {
    const steps = providers.map((provider) => this.#providerStep(provider))
    const waiting = this.#inputs.slice(this.#validated)
    if (waiting.length > 0) this.#steps.push(validating(waiting, this.#validated))
    this.#validated = this.#inputs.length
    this.#steps.push(...steps)
  }

  #providerStep({ provider, slot, inject }: PlannedProvider): Step {
    const { db } = this
    const { factory } = provider
    const { params, query, headers } = this.#declare(provider.definition)
    const call = (exchange: Exchange) => {
      const { request, inputs, values } = exchange
      const context = {
        db,
        request,
        onClose: (cleanUp: CleanUp) => exchange.addCleanUp(cleanUp),
        params: params === undefined ? undefined : inputs[params],
        query: query === undefined ? undefined : inputs[query],
        headers: headers === undefined ? undefined : inputs[headers],
      }
      inject(context, values)
      return factory(context as never)
    }
    return calling(call, ({ values }, value) => {
      values[slot] = value
    })
  }

  /** Gives the slots where the validated parameters will be found. */
  #declare({ params, query, headers }: ProviderInputs) {
    const add = (location: ParameterLocation, schema: z.ZodType | undefined) =>
      schema && this.#inputs.push(parameterInput(location, schema, this.route, this.#declared[location])) - 1
    return { params: add('path', params), query: add('query', query), headers: add('header', headers) }
  }
}
