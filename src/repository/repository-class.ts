import { ConfigError } from '../errors/usage-errors.js'
import type { AnyModel } from '../model/shape.js'
import { type Options, readOptions } from './options.js'
import type { RepositoryContext } from './repository.js'
import type { Mode } from './types/options.js'

/** A class that `Repository.of` or `Service.of` made, or one that extends it. */
export interface RepositoryClass<Instance, InMode extends Mode = 'async'> {
  new (context: RepositoryContext): Instance
  /** What it was made from. */
  readonly '~of': {
    readonly model: AnyModel
    readonly mode: InMode
    /** @internal */
    readonly defaults: Options
  }
}

/** The options that `RepositoryDefaults` has. */
const defaultNames: readonly string[] = ['load', 'where', 'orderBy', 'statement']

/** Checks a repository's defaults. */
export function readDefaults(given: unknown, allowed = defaultNames): Options {
  const defaults = readOptions(given, allowed, 'A repository')
  // It confines every call, so losing it to a missing variable would open up every row.
  if ('where' in defaults && defaults.where === undefined) {
    throw new ConfigError('undefined_value', `A repository's "where" is undefined. Leave it out to see every row.`)
  }
  return defaults
}

/** A subclass of `Base` that is tied to a model. The caller states its type. */
export function repositoryClass<Instance, InMode extends Mode>(
  Base: new (context: RepositoryContext) => object,
  model: AnyModel,
  given: unknown,
): RepositoryClass<Instance, InMode> {
  const { sync, ...defaults } = readDefaults(given, [...defaultNames, 'sync'])
  return class extends Base {
    static readonly '~of' = { model, defaults, mode: sync ? 'sync' : 'async' }
  } as RepositoryClass<Instance, InMode>
}
