import type { ColumnType } from 'kysely'
import type { SnakeCase } from '../../model/naming.js'
import type { AnyField, AnyModel, InputOf, TraitsOf, ValueOf } from '../../model/shape.js'

type GivenName<Traits> = Traits extends `column:${infer Name}` ? Name : never

type ColumnName<Key extends string, F> = F extends AnyField
  ? [GivenName<TraitsOf<F>>] extends [never]
    ? SnakeCase<Key>
    : GivenName<TraitsOf<F>>
  : never

/** Only a repository can work out a slug, or the class of a row. */
type Omitted<Traits> = [Extract<Traits, 'role:slug' | 'role:discriminator'>] extends [never]
  ? 'optional' extends Traits
    ? undefined
    : never
  : never

type Columns<S> = {
  [Key in keyof S & string as ColumnName<Key, S[Key]>]: ColumnType<
    ValueOf<S[Key]>,
    InputOf<S[Key]> | Omitted<TraitsOf<S[Key]>>,
    InputOf<S[Key]>
  >
}

/**
 * The tables of some models as Kysely's database type, by their names in SQL: `Kysely<Tables<typeof Author | typeof Book>>`.
 * Where the models are not known, any table and column may be named, and values are `unknown`.
 */
export type Tables<M extends AnyModel> = string extends M['~model']['table']
  ? Record<string, Record<string, unknown>>
  : { [Model in M as Model['~model']['table']]: Columns<Model['~model']['shape']> }
