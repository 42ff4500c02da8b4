import type { Database } from '../repository/database.js'
import type { CleanUp, Provider } from './provider.js'
import { ProviderScope } from './provider-scope.js'

/** A provider with its replacements worked out. */
export interface ProviderNode {
  readonly provider: Provider
  readonly uses: readonly (readonly [name: string, node: ProviderNode])[]
  readonly appWide: boolean
  /** Set at start-up, for an app-wide provider. */
  value?: unknown
  making?: Promise<void>
}

/** All the providers that one app uses, and the values of those that are app-wide. */
export class ProviderGraph {
  readonly #variants = new Map<Provider, ProviderNode[]>()
  readonly #appWide: ProviderNode[] = []
  readonly #scope = new ProviderScope()

  /** Routes share a node, and so an app-wide value, unless their replacements change what it is made from. */
  nodeFor(provider: Provider, uses: ProviderNode['uses']): ProviderNode {
    const variants = this.#variants.get(provider) ?? []
    const known = variants.find((variant) => variant.uses.every(([, node], index) => node === uses[index]?.[1]))
    if (known) return known
    const node = { provider, uses, appWide: provider.definition.scope === 'app' }
    this.#variants.set(provider, [...variants, node])
    if (node.appWide) this.#appWide.push(node)
    return node
  }

  /** Makes the app-wide values, each after those that it uses. A later call makes only those planned since. */
  async start(db: Database): Promise<void> {
    const onClose = (cleanUp: CleanUp) => this.#scope.addCleanUp(cleanUp)
    for (const node of this.#appWide) {
      node.making ??= (async () => {
        const used = Object.fromEntries(node.uses.map(([name, { value }]) => [name, value]))
        node.value = await node.provider.factory({ db, onClose, ...used } as never)
      })()
      await node.making
    }
  }

  async close(failed: boolean, report: (error: unknown) => void): Promise<void> {
    await this.#scope.close(failed, report)
  }
}
