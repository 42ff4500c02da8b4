import type { FoundColumn, FoundTable } from '../../database/dialects/found-table.js'
import type { Scalar } from '../../model/scalar.js'
import type { Names } from './names.js'
import type { Code } from './source-text.js'

/** A field that is being worked out from a column. */
export interface FieldDraft {
  readonly name: string
  readonly column: FoundColumn
  type: Scalar
  unique: boolean
  index: boolean
  /** Whether a relation follows it, which gives it an index. */
  refers: boolean
}

/** A model that is being worked out from a table. */
export interface ModelDraft {
  readonly name: string
  readonly table: FoundTable
  readonly members: Names
  readonly fields: readonly FieldDraft[]
  /** Empty for what can only be read: a view, or a table with no key. */
  readonly key: readonly FieldDraft[]
  readonly relations: Record<string, string>
  readonly options: Record<string, Code | undefined>
  /** What the table has, and the model cannot say. */
  readonly unmapped: string[]
}

/** The fields of some columns, if every one has a field that can be compared. */
export function fieldsOf({ fields }: Pick<ModelDraft, 'fields'>, columns: readonly string[]): FieldDraft[] | undefined {
  const found = columns.flatMap((name) =>
    fields.filter(({ column, type }) => column.name.toLowerCase() === name.toLowerCase() && type.kind !== 'json'),
  )
  return found.length === columns.length ? found : undefined
}
