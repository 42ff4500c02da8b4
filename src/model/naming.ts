import { createHash } from 'node:crypto'

type Letter<C extends string> = Uppercase<C> extends Lowercase<C> ? 'other' : C extends Uppercase<C> ? 'upper' : 'lower'
type First<S extends string> = S extends `${infer C}${string}` ? Letter<C> : 'other'
type Gap<Before extends string, C extends string, Rest extends string> =
  Letter<C> extends 'upper'
    ? Before extends '' | '_'
      ? ''
      : Letter<Before> extends 'upper'
        ? First<Rest> extends 'lower'
          ? '_'
          : ''
        : '_'
    : ''

/** A name in snake_case, by the rule of `snakeCase`. */
export type SnakeCase<S extends string, Before extends string = '', Done extends string = ''> = string extends S
  ? string
  : S extends `${infer C}${infer Rest}`
    ? SnakeCase<Rest, C, `${Done}${Gap<Before, C, Rest>}${Lowercase<C>}`>
    : Done

/** `BigAuthor` as `big_author`, and `HTTPLog` as `http_log`. It is our own so that `SnakeCase` can match it exactly. */
export function snakeCase(name: string): string {
  return name.replace(/(?<=[^\p{Lu}_])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, '_').toLowerCase()
}

/** The usual name for a field that refers to a model: `bigAuthorId`, `httpLogId`. */
export function keyFieldFor(modelName: string): string {
  return `${snakeCase(modelName).replace(/_(.)/g, (_, letter: string) => letter.toUpperCase())}Id`
}

/** How constraints and indexes are named. */
export interface NamingConvention {
  primaryKey(table: string): string
  unique(table: string, columns: readonly string[]): string
  check(table: string, name: string): string
  foreignKey(table: string, columns: readonly string[], target: string): string
  index(table: string, columns: readonly string[]): string
}

/** The names that are used unless an app gives its own. */
export const defaultNaming: NamingConvention = {
  primaryKey: (table) => `pk_${table}`,
  unique: (table, columns) => `uq_${table}_${columns.join('_')}`,
  check: (table, name) => `ck_${table}_${name}`,
  foreignKey: (table, columns, target) => `fk_${table}_${columns.join('_')}_${target}`,
  index: (table, columns) => `ix_${table}_${columns.join('_')}`,
}

/** PostgreSQL cuts longer names without a word. */
export const maxNameBytes = 63

/** Fits a generated name within the limit. A hash of the whole keeps two long names apart. */
export function shorten(name: string): string {
  if (Buffer.byteLength(name) <= maxNameBytes) return name
  const suffix = `_${createHash('sha256').update(name).digest('hex').slice(0, 8)}`
  const characters = [...name]
  while (Buffer.byteLength(characters.join('') + suffix) > maxNameBytes) characters.pop()
  return characters.join('') + suffix
}
