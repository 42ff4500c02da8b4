import { ConfigError } from '../errors/index.js'
import { Provider, type Replacement } from './provider.js'
import type { ProviderGraph, ProviderNode } from './provider-graph.js'

/** Copies providers' values onto a context, each under the name it is used by. */
export type Inject = (context: Record<string, unknown>, values: readonly unknown[]) => void

/** A per-request provider, and where its value is kept among its scope's. */
export interface PlannedProvider {
  readonly provider: Provider
  readonly slot: number
  readonly inject: Inject
}

interface Visit {
  readonly provider: Provider
  readonly name: string
}

/** For each provider being replaced, the position of the replacement: those before it are still in force. */
type Replaced = ReadonlyMap<Provider, number>

const builtInNames = [
  'db',
  'jobs',
  'request',
  'reply',
  'params',
  'query',
  'headers',
  'cookies',
  'signal',
  'body',
  'onClose',
  '__proto__',
]

/** Works out, at start-up, which providers one route needs and in what order. */
export class ProviderPlan {
  readonly #slots = new Map<ProviderNode, number>()
  readonly #nodes = new Map<Provider, ProviderNode>()

  constructor(
    private readonly graph: ProviderGraph,
    /** Outermost first. */
    private readonly replacements: readonly Replacement[],
    /** Names the route in errors. */
    private readonly owner: string,
  ) {}

  /** Gives the providers that `use` needs and no earlier call gave, each after those that it uses. */
  add(use: Readonly<Record<string, Provider>>): { providers: PlannedProvider[]; inject: Inject } {
    const providers: PlannedProvider[] = []
    return { providers, inject: this.#schedule(this.#resolveAll(use, [], new Map()), providers) }
  }

  #schedule(uses: ProviderNode['uses'], providers: PlannedProvider[]): Inject {
    const sources = uses.map(([name, node]) => {
      if (!node.appWide && !this.#slots.has(node)) {
        const inject = this.#schedule(node.uses, providers)
        providers.push({ provider: node.provider, slot: this.#slots.size, inject })
        this.#slots.set(node, this.#slots.size)
      }
      return { name, node, slot: this.#slots.get(node) }
    })
    return (context, values) => {
      for (const { name, node, slot } of sources) context[name] = slot === undefined ? node.value : values[slot]
    }
  }

  #resolveAll(use: Readonly<Record<string, Provider>>, trail: readonly Visit[], replaced: Replaced) {
    return Object.entries(use).map(([name, provider]) => {
      if (!(provider instanceof Provider)) {
        throw new ConfigError('invalid_provider', `${this.owner} uses "${name}", which was not made by provide().`)
      }
      if (builtInNames.includes(name)) {
        throw new ConfigError(
          'invalid_provider',
          `${this.owner} uses a provider as "${name}", a built-in name. Rename it.`,
        )
      }
      return [name, this.#resolve(provider, name, trail, replaced)] as const
    })
  }

  #resolve(asked: Provider, usedAs: string, outerTrail: readonly Visit[], outerReplaced: Replaced): ProviderNode {
    // A replacement that uses the provider it replaces gets what the layers outside it would have given.
    const wraps = outerReplaced.has(asked)
    const known = wraps ? undefined : this.#nodes.get(asked)
    if (known) return known

    const replaced = new Map(wraps ? outerReplaced : [])
    let trail = outerTrail
    let provider = asked
    for (;;) {
      const name = provider.definition.name ?? usedAs
      if (!(wraps && provider === asked && trail === outerTrail)) trail = this.#visit(trail, { provider, name })
      const before = replaced.get(provider) ?? this.replacements.length
      const index = this.replacements.findLastIndex(({ target }, at) => at < before && target === provider)
      const replacement = this.replacements[index]
      if (!replacement || replacement.by === provider) break
      replaced.set(provider, index)
      provider = replacement.by
    }

    replaced.delete(provider)
    const uses = this.#resolveAll(provider.definition.use ?? {}, trail, replaced)
    const node = this.graph.nodeFor(provider, uses)
    const perRequest = uses.find(([, used]) => !used.appWide)
    if (node.appWide && perRequest) {
      throw new ConfigError(
        'provider_scope',
        `${this.owner}: the app-wide provider "${provider.definition.name ?? usedAs}" uses "${perRequest[0]}", ` +
          'which is made for each request. Give both the same scope.',
      )
    }
    if (!wraps) this.#nodes.set(asked, node)
    return node
  }

  #visit(trail: readonly Visit[], visit: Visit) {
    const start = trail.findIndex(({ provider }) => provider === visit.provider)
    if (start === -1) return [...trail, visit]
    const cycle = [...trail.slice(start), visit].map(({ name }) => name).join(' -> ')
    throw new ConfigError(
      'provider_cycle',
      `${this.owner}: its providers form a cycle (${cycle}). Change the replacement that closes it.`,
    )
  }
}
