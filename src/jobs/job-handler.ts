import { ConfigError } from '../errors/index.js'
import type { CleanUp, Provider, Replacement } from '../providers/provider.js'
import type { ProviderGraph } from '../providers/provider-graph.js'
import { ProviderPlan } from '../providers/provider-plan.js'
import type { ProviderScope } from '../providers/provider-scope.js'
import type { Job, JobContext } from './job.js'

/** A job's handler with its providers. `scope` takes their values and clean-ups. */
export type Handler = (context: JobContext, scope: ProviderScope) => Promise<unknown>

const builtInNames = ['input', 'id', 'attempt', 'signal']

/** Works out, at start-up, which providers a job needs. */
export function compileHandler(job: Job, graph: ProviderGraph, replacements: readonly Replacement[]): Handler {
  const { use, handler } = job['~rules']
  const owner = `The job "${job.name}"`
  const taken = Object.keys(use).find((name) => builtInNames.includes(name))
  if (taken)
    throw new ConfigError('invalid_provider', `${owner} uses a provider as "${taken}", a built-in name. Rename it.`)
  const needsRequest = ({ definition: { name } }: Provider): never => {
    const which = name === undefined ? 'a provider that' : `the provider "${name}", which`
    throw new ConfigError(
      'provider_scope',
      `${owner} uses ${which} reads the request, but a job has none. Pass what it needs in the job's input.`,
    )
  }
  const { providers, inject } = new ProviderPlan(graph, replacements, owner).add(use)
  for (const { provider } of providers) {
    const { readsRequest, params, query, headers, cookies } = provider.definition
    if (readsRequest || params || query || headers || cookies) needsRequest(provider)
  }

  return async (context, scope) => {
    for (const planned of providers) {
      const own = {
        db: context.db,
        signal: context.signal,
        onClose: (cleanUp: CleanUp) => scope.addCleanUp(cleanUp),
        get request() {
          return needsRequest(planned.provider)
        },
      }
      planned.inject(own, scope.values)
      scope.values[planned.slot] = await planned.provider.factory(own as never)
    }
    const whole = { ...context }
    inject(whole, scope.values)
    return handler(whole as never)
  }
}
