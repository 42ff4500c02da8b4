import { ModelError } from '../errors/usage-errors.js'
import type { Catalog } from './catalog.js'
import type { FieldInfo } from './field-info.js'
import type { ModelInfo } from './model-info.js'
import type { OnDelete } from './relation.js'
import type { RelationInfo } from './relation-info.js'
import { partsOf } from './storage.js'

/** A relation's demand that one field refer to another. */
export interface Reference {
  readonly relation: RelationInfo
  readonly holder: ModelInfo
  readonly field: FieldInfo
  readonly target: ModelInfo
  readonly targetField: FieldInfo
}

/** The references that a relation implies. */
export function referencesOf(relation: RelationInfo): Reference[] {
  const { kind, owner, target, near, far, link } = relation
  if (link) {
    return [
      { relation, holder: link.model, field: link.near, target: owner, targetField: near },
      { relation, holder: link.model, field: link.far, target, targetField: far },
    ]
  }
  return kind === 'belongsTo'
    ? [{ relation, holder: owner, field: near, target, targetField: far }]
    : [{ relation, holder: target, field: far, target: owner, targetField: near }]
}

/** The one table that holds what a reference points at, where a foreign key can reach it. */
export function referredTable(catalog: Catalog, { holder, target, targetField }: Reference): string | undefined {
  if (target.readOnly || target.bind !== holder.bind) return undefined
  if (target.inheritance !== 'concrete')
    return partsOf(target).findLast(({ fields }) => fields.includes(targetField))?.table
  const [only, ...others] = catalog.classes(target)
  return others.length === 0 ? only?.table : undefined
}

/** Whether a relation is a `belongsTo` to a class that shares its table with others, or is spread over several. */
export function isUnenforced(catalog: Catalog, { kind, owner, target }: RelationInfo): boolean {
  if (kind !== 'belongsTo' || target.bind !== owner.bind) return false
  if (target.inheritance === 'single') return target.parent !== undefined
  return target.inheritance === 'concrete' && catalog.classes(target).length > 1
}

/** Refuses an `onDelete` that the database could not carry out. `holder` has the key, which points at `table`. */
export function checkDeleteRule({ relation, target }: Reference, holder: ModelInfo, table: string | undefined): void {
  const { owner, name, onDelete } = relation
  const refuse = (reason: string): never => {
    throw new ModelError('invalid_relation', `${owner.name}.${name} has onDelete "${onDelete}", but ${reason}.`)
  }
  if (onDelete && table === undefined) {
    refuse(`no foreign key can reach ${target.name}, which is not one table of the same database. Leave onDelete out`)
  }
  if (onDelete === 'cascade' && holder.inheritance === 'joined' && holder.parent) {
    refuse(
      `that would delete only the part of each ${holder.name} in "${holder.table}". Move the key to ${holder.root.name}, or use "restrict" or "setNull"`,
    )
  }
}

/** The delete rule that some references to one table agree on. A link's rows go with either of its ends. */
export function deleteRule(references: readonly Reference[]): OnDelete {
  const stated = references.map(({ relation }) => relation).filter(({ onDelete }) => onDelete)
  const [first] = stated
  const other = stated.find(({ onDelete }) => onDelete !== first?.onDelete)
  if (first && other) {
    throw new ModelError(
      'invalid_relation',
      `${first.owner.name}.${first.name} and ${other.owner.name}.${other.name} share a key, but differ in onDelete.`,
    )
  }
  return first?.onDelete ?? (references.some(({ relation }) => relation.link) ? 'cascade' : 'restrict')
}
