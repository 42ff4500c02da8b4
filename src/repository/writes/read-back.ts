import type { Operation } from '../../database/operation.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { fingerprint, matchingKeys, notFound } from '../keys.js'
import { selectRows } from '../reads/select.js'
import type { Store } from '../store.js'

/** Puts rows in the order of `wanted`, matching them on `fields`. Neither RETURNING nor IN promises an order. */
export function inOrderOf(
  model: ModelInfo,
  wanted: readonly FieldValues[],
  rows: readonly FieldValues[],
  fields = model.key,
): FieldValues[] {
  if (wanted.length === 1 && rows.length === 1) return [...rows]
  const found = new Map(rows.map((row) => [fingerprint(fields, row), row]))
  return wanted.map((values) => {
    const row = found.get(fingerprint(fields, values))
    if (!row) throw notFound(model)
    return row
  })
}

/** Reads rows that were just written, where the write could not return them. */
export function* readBack(store: Store, model: ModelInfo, keys: readonly FieldValues[]): Operation<FieldValues[]> {
  const batches: FieldValues[][] = []
  for (const where of matchingKeys(model, keys)) {
    batches.push(yield* selectRows({ store, model, withDeleted: true, unscoped: true }, { where, access: 'lock' }))
  }
  // A concrete child, in its own table, may have the same key.
  const own = (row: FieldValues): boolean => model.inheritance !== 'concrete' || row.constructor === model.class
  return inOrderOf(model, keys, batches.flat().filter(own))
}
