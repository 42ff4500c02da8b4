import { accessUnder, type Mark, type MarkTraits } from './mark.js'
import { faultInNames } from './option-faults.js'
import type { AnyModel } from './shape.js'

/** How two models are related. */
export type RelationKind = 'belongsTo' | 'hasOne' | 'hasMany' | 'manyToMany'

/** What the database does to a row when the row that it refers to is deleted. The default is `restrict`. */
export type OnDelete = 'cascade' | 'restrict' | 'setNull'

/** Options of `belongsTo`, `hasOne` and `hasMany`. */
export interface RelationOptions<Key extends string = string> {
  /** The field that holds the foreign key. */
  readonly key?: Key
  /** The unique field that the foreign key refers to, in place of the primary key. */
  readonly references?: string
  readonly onDelete?: OnDelete
}

/** Options of `manyToMany`. */
export interface ManyToManyOptions {
  /** The model that links the two, or a name for the table that Athanor makes. */
  readonly through?: AnyModel | string
  /** The link's field that refers to this model. */
  readonly key?: string
  /** The link's field that refers to the target. */
  readonly targetKey?: string
}

/** Everything that was said of a relation. */
export interface RelationSpec extends RelationOptions, ManyToManyOptions {
  readonly kind: RelationKind
  readonly target: AnyModel
  readonly readable: boolean
  readonly writable: boolean
  /** A mistake in its options, kept until the model and relation can be named. */
  readonly fault?: string | undefined
}

/** A relation of a model. `Key` is the foreign key where it was named; `Traits` may hold `hidden` and `locked`. */
export class Relation<Kind extends RelationKind, Target, Key extends string = never, Traits extends string = never> {
  declare readonly '~relation': { kind: Kind; target: Target; key: Key; traits: Traits }
  /** @internal */
  readonly '~spec': RelationSpec

  /** @internal */
  constructor(spec: RelationSpec) {
    this['~spec'] = spec
  }

  /** Clients read it, and their writes to it are ignored. */
  readOnly(): Relation<Kind, Target, Key, Traits | 'locked'> {
    return new Relation({ ...this['~spec'], writable: false })
  }

  /** Clients write it, and can never read or filter on it. */
  writeOnly(): Relation<Kind, Target, Key, Traits | 'hidden'> {
    return new Relation({ ...this['~spec'], readable: false })
  }

  /** Clients neither read nor write it. */
  private(): Relation<Kind, Target, Key, Traits | 'hidden' | 'locked'> {
    return new Relation({ ...this['~spec'], readable: false, writable: false })
  }

  /** `readOnly`, `writeOnly` or `private`, by a `dto.Mark` or its string. */
  mark<Given extends Mark>(mark: Given): Relation<Kind, Target, Key, Traits | MarkTraits[Given]> {
    return new Relation({ ...this['~spec'], ...accessUnder(mark) })
  }
}

function specFor(
  kind: RelationKind,
  target: AnyModel,
  options: RelationOptions | ManyToManyOptions | undefined,
): RelationSpec {
  const allowed = kind === 'manyToMany' ? ['through', 'key', 'targetKey'] : ['key', 'references', 'onDelete']
  return { ...options, kind, target, readable: true, writable: true, fault: faultInNames(options, allowed) }
}

/** This model holds the target's key: in `authorId` for a relation named `author`, unless `key` says otherwise. */
export function belongsTo<M extends AnyModel, const Key extends string = never>(
  target: M,
  options?: RelationOptions<Key>,
): Relation<'belongsTo', M, Key> {
  return new Relation(specFor('belongsTo', target, options))
}

/** At most one row of the target holds this model's key. */
export function hasOne<M extends AnyModel, const Key extends string = never>(
  target: M,
  options?: RelationOptions<Key>,
): Relation<'hasOne', M, Key> {
  return new Relation(specFor('hasOne', target, options))
}

/** Rows of the target hold this model's key: in the field of their `belongsTo`, unless `key` says otherwise. */
export function hasMany<M extends AnyModel, const Key extends string = never>(
  target: M,
  options?: RelationOptions<Key>,
): Relation<'hasMany', M, Key> {
  return new Relation(specFor('hasMany', target, options))
}

/** Rows of a link table pair this model with the target. Athanor makes that table unless `through` is a model. */
export function manyToMany<M extends AnyModel>(target: M, options?: ManyToManyOptions): Relation<'manyToMany', M> {
  return new Relation(specFor('manyToMany', target, options))
}
