import type { FieldInfo } from './field-info.js'
import { memoize } from './memoize.js'
import type { ModelInfo } from './model-info.js'

/** One table's share of a row. */
export interface RowPart {
  readonly table: string
  /** The model whose table it is. */
  readonly model: ModelInfo
  /** The key, and the other fields that the table holds. */
  readonly fields: readonly FieldInfo[]
}

function divide(model: ModelInfo): readonly RowPart[] {
  const { table, fields, inheritance } = model
  if (inheritance === 'joined') {
    return model.lineage.map((level) => ({
      table: level.table,
      model: level,
      fields: level.parent ? [...model.key, ...level.ownFields] : level.fields,
    }))
  }
  // A concrete class is told by its table, so its discriminator is not stored.
  if (inheritance === 'concrete')
    return [{ table, model, fields: fields.filter(({ role }) => role !== 'discriminator') }]
  return [{ table, model: model.root, fields }]
}

/** The tables that hold a row of exactly this class, parents first. */
export const partsOf: (model: ModelInfo) => readonly RowPart[] = memoize(divide)
