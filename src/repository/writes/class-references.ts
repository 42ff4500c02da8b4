import type { Operation } from '../../database/operation.js'
import { ForeignKeyError } from '../../errors/database-errors.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { RelationInfo } from '../../model/relation-info.js'
import { classOf, fingerprint } from '../keys.js'
import { groupBy } from '../lists.js'
import { selectRows } from '../reads/select.js'
import type { Store } from '../store.js'

const isSet = (value: unknown): boolean => value !== undefined && value !== null

function relationsToCheck(store: Store, model: ModelInfo, changes: unknown): readonly RelationInfo[] {
  const relations = store.unenforcedFrom(model)
  if (changes === undefined || relations.length === 0) return relations
  return relations.filter(({ near }) => isSet((changes as FieldValues | null)?.[near.name]))
}

/** Whether a new row, or with `changes` a changed one, may hold a reference that no constraint can check. */
export function needsClassChecks(store: Store, model: ModelInfo, changes?: unknown): boolean {
  return relationsToCheck(store, model, changes).length > 0
}

/**
 * Refuses rows whose `belongsTo` finds no row of its class. It runs after the write and in its transaction, since new
 * rows may refer to each other. With `changes`, only the keys among them are checked.
 */
export function* checkClassReferences(store: Store, rows: readonly FieldValues[], changes?: unknown): Operation<void> {
  for (const [model, group] of groupBy(rows, classOf)) {
    const own = relationsToCheck(store, model, changes).filter(({ owner }) => model.lineage.includes(owner))
    // Relations that share a key are alternatives: it needs a row of only one of their classes.
    for (const [near, relations] of groupBy(own, (relation) => relation.near)) {
      const wanted = new Map(group.map((row) => [fingerprint([near], row), row[near.name]]))
      wanted.delete(null)
      for (const { target, far } of relations) {
        if (wanted.size === 0) break
        const found = yield* selectRows(
          { store, model: target, withDeleted: true, unscoped: true },
          { where: { [far.name]: { in: [...wanted.values()] } }, fields: [far], access: 'lock' },
        )
        for (const row of found) wanted.delete(fingerprint([far], row))
      }
      if (wanted.size === 0) continue
      const fields = near.readable || near.writable ? [near.wireName] : []
      const subject = fields.length > 0 ? `The ${model.name}'s ${near.wireName}` : `A field of the ${model.name}`
      const classes = relations.map(({ target }) => target.name).join(' or ')
      throw new ForeignKeyError(`${subject} refers to no ${classes}.`, { fields })
    }
  }
}
