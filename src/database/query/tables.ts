import type { ColumnType } from 'kysely'
import type { SnakeCase } from '../../model/naming.js'
import type { AnyModel, FieldsWith, InputOf, ShapeOf, TraitsOf, ValueOf } from '../../model/shape.js'

type GivenName<Traits> = Traits extends `column:${infer Name}` ? Name : never

/** A relation has no column. Nor has the discriminator of classes that are told apart by their tables. */
type ColumnName<Key extends string, Traits> = [Traits] extends [never]
  ? never
  : 'inheritance:concrete' extends Traits
    ? never
    : [GivenName<Traits>] extends [never]
      ? SnakeCase<Key>
      : GivenName<Traits>

/** Only a repository can work out a slug, or the class of a row. */
type Omitted<Traits> = [Extract<Traits, 'role:slug' | 'role:discriminator'>] extends [never]
  ? 'optional' extends Traits
    ? undefined
    : never
  : never

type Columns<S> = {
  [Key in keyof S & string as ColumnName<Key, TraitsOf<S[Key]>>]: ColumnType<
    ValueOf<S[Key]>,
    InputOf<S[Key]> | Omitted<TraitsOf<S[Key]>>,
    InputOf<S[Key]>
  >
}

/** Other classes' rows leave a child's columns empty in a shared table. */
type Emptiable<S> = {
  [Key in keyof S]: S[Key] extends { '~field': { value: infer Value; input: infer Input; traits: infer Traits } }
    ? { '~field': { value: Value; input: Input; traits: Traits | 'nullable' } }
    : S[Key]
}

type RootOf<M extends AnyModel> = M extends { '~parent': infer Parent extends AnyModel } ? RootOf<Parent> : M

type ChildPart<M extends AnyModel, Parent extends AnyModel, Above = ShapeOf<Parent>> =
  'inheritance:single' extends TraitsOf<Above[keyof Above]>
    ? { table: RootOf<Parent>['~model']['table']; shape: Emptiable<Omit<ShapeOf<M>, keyof Above>> }
    : 'inheritance:joined' extends TraitsOf<Above[keyof Above]>
      ? { table: M['~model']['table']; shape: Omit<ShapeOf<M>, Exclude<keyof Above, FieldsWith<Above, 'key'>>> }
      : M['~model']

/** What some models and their ancestors each put in a table. */
type Part<M extends AnyModel> = M extends { '~parent': infer Parent extends AnyModel }
  ? Part<Parent> | ChildPart<M, Parent>
  : M['~model']

type Shapes<Parts extends { table: string; shape: unknown }> = { [P in Parts as P['table']]: P['shape'] }

type AllOf<Union> = (Union extends unknown ? (one: Union) => void : never) extends (all: infer All) => void
  ? All
  : never

type ColumnsOfEach<ByTable> = { [Table in keyof ByTable]: Columns<AllOf<ByTable[Table]>> }

/**
 * The tables of some models as Kysely's database type, by their names in SQL:
 * `Kysely<Tables<typeof Author | typeof Book>>`. For `AnyModel`, any table and column may be named, and holds `unknown`.
 */
export type Tables<M extends AnyModel> = string extends M['~model']['table']
  ? Record<string, Record<string, unknown>>
  : ColumnsOfEach<Shapes<Part<M>>>
