import { AthanorError } from '../errors/index.js'
import { jwtSecretKeys } from '../http/auth/jwt-auth.js'
import { flattenRoutes } from '../http/flatten-routes.js'
import { Catalog } from '../model/catalog.js'
import { Provider } from '../providers/provider.js'
import { ProviderGraph, type ProviderNode } from '../providers/provider-graph.js'
import { ProviderPlan } from '../providers/provider-plan.js'
import type { SettingsShape } from '../settings/read-settings.js'
import type { AppOptions } from './app-options.js'
import { requiredSecrets } from './settings-table.js'

class JwtSecretWatch extends ProviderGraph {
  isNeeded = false

  override nodeFor(provider: Provider, uses: ProviderNode['uses']): ProviderNode {
    // What falls back on a temporary secret goes by the setting's own name, and can do without it.
    const fallsBack = provider.definition.name === jwtSecretKeys.definition.name
    if (!fallsBack && uses.some(([, used]) => used.provider === jwtSecretKeys)) this.isNeeded = true
    return super.nodeFor(provider, uses)
  }
}

function needsJwtSecret(options: AppOptions) {
  const watch = new JwtSecretWatch()
  try {
    const scoping = [...(options.scopes ?? [])].flatMap((scope) => scope?.['~scope']?.authentication.optionalUser ?? [])
    const models = { catalog: new Catalog(options.models ?? []), isScoped: () => false }
    for (const route of flattenRoutes(options.routes ?? [], options, models)) {
      const plan = new ProviderPlan(watch, route.replacements, route.label)
      for (const used of [...scoping, ...route.guards, ...Object.values(route.use)]) {
        if (used instanceof Provider) plan.add({ used })
      }
    }
  } catch (error) {
    // A mistake in a model or route has its turn once the settings are mended.
    if (!(error instanceof AthanorError)) throw error
  }
  return watch.isNeeded
}

/**
 * Calls `read` with the secrets that the app cannot do without. JWT_SECRET is needed only to start, so that the routes
 * can be listed without it, but an error about the other settings names it too.
 */
export function withNeededSecrets<T>(options: AppOptions, read: (needed: SettingsShape) => T): T {
  const needed: SettingsShape =
    options.session?.['~session']?.options.store === 'cookie' ? { SESSION_SECRET: requiredSecrets } : {}
  try {
    return read(needed)
  } catch (error) {
    if (needsJwtSecret(options)) read({ ...needed, JWT_SECRET: requiredSecrets })
    throw error
  }
}
