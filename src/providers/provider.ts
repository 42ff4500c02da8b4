import type { FastifyRequest } from 'fastify'
import type { z } from 'zod'
import { checkOptionForms, checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import type { Database } from '../repository/database.js'

/** The schema of a request's path parameters, query, headers or cookies: a Zod object, which may be refined or transformed. */
export type ParameterSchema = z.ZodType<unknown, Record<string, unknown>>

/** What a provider's factory can ask of its own request. */
export interface ProviderInputs {
  readonly params?: ParameterSchema | undefined
  readonly query?: ParameterSchema | undefined
  readonly headers?: ParameterSchema | undefined
  readonly cookies?: ParameterSchema | undefined
}

/** @internal */
export const inputForms: Readonly<Record<keyof ProviderInputs, 'a Zod schema'>> = {
  params: 'a Zod schema',
  query: 'a Zod schema',
  headers: 'a Zod schema',
  cookies: 'a Zod schema',
}

export interface ProviderDefinition extends ProviderInputs {
  readonly name?: string | undefined
  readonly scope?: 'request' | 'app' | undefined
  /** Marks those of Athanor's own providers that cannot do without a request. */
  readonly readsRequest?: boolean | undefined
  readonly use?: Readonly<Record<string, Provider>> | undefined
}

/** A recipe for a value that handlers and other providers can `use`. Make one with `provide`. */
export class Provider<out Value = unknown> {
  /** Carries the value's type. It is not there at run time. */
  declare readonly '~value': Value
  /** @internal */
  readonly definition: ProviderDefinition
  /** @internal */
  readonly factory: (context: never) => unknown

  /** @internal */
  constructor(definition: ProviderDefinition, factory: Provider['factory']) {
    this.definition = definition
    this.factory = factory
  }

  /** Puts another provider in this one's place, for the app, controller or route that is given the result. */
  replacedBy<Other extends Value>(other: Provider<Other>): Replacement<Other> {
    if (!(other instanceof Provider)) {
      throw new ConfigError('invalid_provider', 'replacedBy takes a provider. Wrap the value: provide(() => value).')
    }
    return new Replacement(this, other)
  }
}

/** One provider in the place of another. Make one with `provider.replacedBy(other)`. */
export class Replacement<out Value = unknown> {
  /** Carries the value's type. It is not there at run time. */
  declare readonly '~value': Value
  /** Keeps a provider from passing for a replacement. It is not there at run time. */
  declare readonly '~replaces': true

  /** @internal */
  readonly target: Provider
  /** @internal */
  readonly by: Provider

  /** @internal */
  constructor(target: Provider, by: Provider) {
    this.target = target
    this.by = by
  }
}

export type Values<Use extends Record<string, { readonly '~value': unknown }>> = {
  readonly [Name in keyof Use]: Use[Name]['~value']
}

/** One property holding a schema's output, or none where there is no schema. */
export type Parsed<Name extends string, Schema> = Schema extends z.ZodType
  ? { readonly [Key in Name]: z.output<Schema> }
  : unknown

/** Runs when a provider's value is no longer needed. `failed` is true when the request's work was rolled back. */
export type CleanUp = (outcome: { readonly failed: boolean }) => unknown

/** What the factory of an app-wide provider is given. */
export interface AppProviderContext {
  readonly db: Database
  /** Registers a clean-up. It runs after the commit or rollback, or when the app closes for an app-wide provider. */
  readonly onClose: (cleanUp: CleanUp) => void
}

/** What the factory of a per-request provider is given. */
export interface ProviderContext extends AppProviderContext {
  readonly request: FastifyRequest
  /** The same signal that the handler gets. */
  readonly signal: AbortSignal
}

/** Declares a value that is made at most once for each request, and only for routes that use it. */
export function provide<Value>(factory: (context: ProviderContext) => Value): Provider<Awaited<Value>>
/** Declares a value that is made once, when the app starts. */
export function provide<Value, Use extends Record<string, Provider> = Record<never, never>>(
  options: { readonly scope: 'app'; readonly name?: string; readonly use?: Use },
  factory: (context: AppProviderContext & Values<Use>) => Value,
): Provider<Awaited<Value>>
/** Declares a per-request value that is made from other providers' values, or from validated parts of the request. */
export function provide<
  Value,
  Use extends Record<string, Provider> = Record<never, never>,
  Params extends ParameterSchema | undefined = undefined,
  Query extends ParameterSchema | undefined = undefined,
  Headers extends ParameterSchema | undefined = undefined,
  Cookies extends ParameterSchema | undefined = undefined,
>(
  options: {
    readonly scope?: 'request'
    /** Names the provider in error messages. */
    readonly name?: string
    readonly use?: Use
    readonly params?: Params
    readonly query?: Query
    readonly headers?: Headers
    readonly cookies?: Cookies
  },
  factory: (
    context: ProviderContext &
      Values<Use> &
      Parsed<'params', Params> &
      Parsed<'query', Query> &
      Parsed<'headers', Headers> &
      Parsed<'cookies', Cookies>,
  ) => Value,
): Provider<Awaited<Value>>
export function provide(
  first: ProviderDefinition | Provider['factory'],
  second?: Provider['factory'],
): Provider<unknown> {
  const [definition, factory] = typeof first === 'function' ? [{}, first] : [first, second]
  if (typeof factory !== 'function') {
    throw new ConfigError('invalid_provider', 'provide takes a function that makes the value: provide(() => value).')
  }
  checkOptionNames('A provider', definition, ['name', 'scope', 'use', 'params', 'query', 'headers', 'cookies'])
  checkOptionForms('a provider', definition, { name: 'text', use: 'an object', ...inputForms })
  const { scope = 'request', params, query, headers, cookies } = definition
  if (scope !== 'request' && scope !== 'app') {
    throw new ConfigError('invalid_provider', `A provider has the scope "${scope}". Give "request" or "app".`)
  }
  if (scope === 'app' && (params || query || headers || cookies)) {
    throw new ConfigError(
      'provider_scope',
      "An app-wide provider cannot read params, query, headers or cookies, since it has no request. Remove scope: 'app'.",
    )
  }
  return new Provider(definition, factory)
}
