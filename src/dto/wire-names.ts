import { type SnakeCase, snakeCase } from '../model/naming.js'

type Joined<S extends string> = S extends `${infer Word}_${infer Rest}` ? `${Word}${Capitalize<Joined<Rest>>}` : S
type FromSnake<S extends string> = S extends `_${infer Rest}` ? `_${FromSnake<Rest>}` : Joined<S>

/** A name in camelCase, by the rule of `camelCase`. */
export type CamelCase<S extends string> = FromSnake<SnakeCase<S>>

// It is our own so that `CamelCase` can match it exactly.
function camelCase(name: string): string {
  return snakeCase(name).replace(/(?<=[^_])_+(.?)/g, (_, letter: string) => letter.toUpperCase())
}

/** A rule for every name on the wire. */
export type Strategy = 'snake_case' | 'camelCase'

/** The rules, by name. */
export const strategies: Readonly<Record<Strategy, (name: string) => string>> = { snake_case: snakeCase, camelCase }

/** The name that clients know a member by, as `wireNameOf` gives it. */
export type WireName<Name extends string, Alias, Rename> = Rename extends {
  readonly [K in Name]: infer Given extends string
}
  ? [Rename] extends [string]
    ? ByRule<Name, Alias, Rename>
    : Given
  : ByRule<Name, Alias, Rename>

type ByRule<Name extends string, Alias, Rename> = [Alias] extends [never]
  ? Rename extends 'snake_case'
    ? SnakeCase<Name>
    : Rename extends 'camelCase'
      ? CamelCase<Name>
      : Name
  : Alias & string

/** A name given in the DTO comes first, then the field's alias, and then the strategy. */
export function wireNameOf(
  name: string,
  alias: string | undefined,
  rename: Strategy | Readonly<Record<string, string | undefined>> = {},
): string {
  if (typeof rename === 'string') return alias ?? strategies[rename](name)
  return (Object.hasOwn(rename, name) ? rename[name] : undefined) ?? alias ?? name
}
