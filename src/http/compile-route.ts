import type { z } from 'zod'
import { ForbiddenError } from '../errors/index.js'
import type { CleanUp, Provider, ProviderInputs } from '../providers/provider.js'
import type { ProviderGraph } from '../providers/provider-graph.js'
import { type Inject, type PlannedProvider, ProviderPlan } from '../providers/provider-plan.js'
import type { Database } from '../repository/database.js'
import { type BodyFormat, formatsOf } from './bodies/body-formats.js'
import { formStep } from './bodies/form-body.js'
import { checkBodyText, checkUrlText } from './check-text.js'
import { type ErrorHandling, errorHandlingOf } from './error-responder.js'
import { calling, type Exchange, type Step } from './exchange.js'
import { type FlatRoute, routeInfoOf } from './flatten-routes.js'
import type { Guard } from './layer.js'
import { bodyInput, type ParameterLocation, parameterInput, type RequestInput } from './request-input.js'
import { type Phase, type RouteAddition, type RouteFeature, stoppingOnceAnswered, wrappedBy } from './route-feature.js'
import { hookSteps } from './route-hooks.js'
import { limitsOf, type RouteLimits } from './route-limits.js'
import { resultTaker } from './take-result.js'
import { validating } from './validating.js'

/** A route as a list of steps, which holds only those that it needs. */
export interface CompiledRoute extends FlatRoute, RouteLimits {
  readonly accepts: readonly BodyFormat[]
  readonly errorHandling: ErrorHandling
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

/** A guard refuses by throwing, but one that was written as a predicate must not let everyone in. */
function refuseIfFalse(_: Exchange, verdict: unknown): undefined {
  if (verdict === false) throw new ForbiddenError()
}

class RouteCompiler {
  readonly #steps: Step[] = []
  readonly #inputs: RequestInput[] = []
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
    const accepts = formatsOf(route)
    const participants = features.flatMap((feature) => this.#ask(feature))
    const additions = [...participants.map(({ addition }) => addition), { document: route.route.traits.document }]
    this.#steps.push(({ request }) => void checkUrlText(request))
    const exits = this.#addPhase('beforeGuards', participants)
    for (const guard of route.guards) this.#addGuard(guard)
    if (route.method !== 'GET') this.#addBodyChecks(accepts)
    exits.push(...this.#addPhase('afterGuards', participants), ...this.#addHandler())
    const answering = stoppingOnceAnswered(this.#steps.splice(0), exits)
    this.#addPhase('beforeCommit', participants)
    const steps = wrappedBy(additions, [...answering, ...this.#steps])
    const limits = limitsOf(route)
    // A guard or hook may write, and its write must be undone if the handler fails. So must one that ends too late.
    const transactional =
      route.guards.length > 0 ||
      route.layers.some(({ hooks }) => hooks) ||
      limits.timeout !== undefined ||
      additions.some((each) => each.transactional)
    const autocommit = route.route.traits.singleCall === true && !transactional
    const errorHandling = errorHandlingOf(route.layers, routeInfoOf(route))
    return { ...route, ...limits, steps, inputs: this.#inputs, autocommit, additions, accepts, errorHandling }
  }

  #ask(feature: RouteFeature): Participant[] {
    const wanted: Wanted[] = []
    const addition = feature(this.route, {
      use: <Value>(provider: Provider<Value>, phase: Phase = 'beforeGuards') => {
        const entry: Wanted = { provider, phase }
        wanted.push(entry)
        return (exchange: Exchange) => injected(entry.inject, exchange) as Value
      },
      inputs: this.#inputs,
    })
    return addition ? [{ addition, wanted }] : []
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
      const route = routeInfoOf(this.route)
      this.#steps.push(calling(({ request }) => guard({ request, route, db }), refuseIfFalse))
      return
    }
    const { providers, inject } = this.#plan.add({ guard })
    this.#addProviders(providers)
    this.#steps.push(calling((exchange) => injected(inject, exchange), refuseIfFalse))
  }

  #addBodyChecks(accepts: readonly BodyFormat[]) {
    if (accepts.some((format) => format !== 'json')) this.#steps.push(formStep(this.route.route.options.body, accepts))
    this.#steps.push(({ request, bodyError }) => {
      if (bodyError) throw bodyError
      return void checkBodyText(request.body)
    })
  }

  /** Gives the positions of the hooks that may answer in the handler's place. */
  #addHandler() {
    const { db, route } = this
    const { options, handler, traits } = route.route
    const { params, query, headers, cookies } = this.#declare(options)
    const body = options.body && !traits.validatesOwnBody ? this.#inputs.push(bodyInput(options.body)) - 1 : undefined
    const { providers, inject } = this.#plan.add(route.use)
    this.#addProviders(providers)

    const call = (exchange: Exchange) => {
      const { request, reply, inputs, values } = exchange
      const context = {
        db,
        jobs: db.jobs,
        request,
        reply,
        params: params === undefined ? request.params : inputs[params],
        query: query === undefined ? undefined : inputs[query],
        headers: headers === undefined ? undefined : inputs[headers],
        cookies: cookies === undefined ? undefined : inputs[cookies],
        body: body === undefined ? undefined : inputs[body],
      }
      inject(context, values)
      return handler(exchange.lendSignal(context) as never)
    }
    const exits = hookSteps('beforeHandler', route, db).map((step) => this.#steps.push(step) - 1)
    this.#steps.push(calling(call, resultTaker(route)), ...hookSteps('afterHandler', route, db))
    return exits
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
    const { params, query, headers, cookies } = this.#declare(provider.definition)
    const call = (exchange: Exchange) => {
      const { request, inputs, values } = exchange
      const context = {
        db,
        request,
        onClose: (cleanUp: CleanUp) => exchange.addCleanUp(cleanUp),
        params: params === undefined ? undefined : inputs[params],
        query: query === undefined ? undefined : inputs[query],
        headers: headers === undefined ? undefined : inputs[headers],
        cookies: cookies === undefined ? undefined : inputs[cookies],
      }
      inject(context, values)
      return factory(exchange.lendSignal(context) as never)
    }
    return calling(call, ({ values }, value): undefined => {
      values[slot] = value
    })
  }

  /** Gives the slots where the validated parameters will be found. */
  #declare({ params, query, headers, cookies }: ProviderInputs) {
    const add = (location: ParameterLocation, schema: z.ZodType | undefined) =>
      schema && this.#inputs.push(parameterInput(location, schema, this.route, this.#inputs)) - 1
    return {
      params: add('path', params),
      query: add('query', query),
      headers: add('header', headers),
      cookies: add('cookie', cookies),
    }
  }
}
