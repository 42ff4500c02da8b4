import { ConfigError } from '../errors/index.js'
import type { CleanUp, Replacement } from '../providers/provider.js'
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
  const needsRequest = (): never => {
    throw new ConfigError('provider_scope', `${owner} uses a provider that reads the request, but a job has none.`)
  }
  const { providers, inject } = new ProviderPlan(graph, replacements, owner).add(use)
  if (providers.some(({ provider: { definition } }) => definition.params || definition.query || definition.headers))
    needsRequest()

  return async (context, scope) => {
    for (const planned of providers) {
      const own = {
        db: context.db,
        onClose: (cleanUp: CleanUp) => scope.addCleanUp(cleanUp),
        get request() {
          return needsRequest()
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
