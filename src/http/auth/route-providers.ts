import type { Provider } from '../../providers/provider.js'
import { ProviderGraph } from '../../providers/provider-graph.js'
import { ProviderPlan } from '../../providers/provider-plan.js'
import type { FlatRoute } from '../flatten-routes.js'

/** The per-request providers that `roots` lead to under a route's replacements: by default, all that the route uses. */
export function providersOf(route: FlatRoute, roots?: readonly Provider[]): Provider[] {
  const plan = new ProviderPlan(new ProviderGraph(), route.replacements, route.label)
  const named = (roots ?? route.guards).flatMap((guard) => (typeof guard === 'function' ? [] : [{ guard }]))
  const uses = roots ? named : [...named, route.use]
  return uses.flatMap((use) => plan.add(use).providers.map(({ provider }) => provider))
}
