import type { Catalog } from '../../model/catalog.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { Scalar } from '../../model/scalar.js'
import { partsOf } from '../../model/storage.js'

/** What is known of an expression's values. */
export interface ValueType {
  readonly scalar: Scalar
  /** Set where they are a field's own values, and not computed from them. */
  readonly field?: FieldInfo | undefined
}

/** A column of a table or a result. */
export interface TypedColumn {
  readonly name: string
  readonly type: ValueType | undefined
}

/** A table or view of the models. */
export interface ModelTable {
  readonly columns: TypedColumn[]
  /** The fields that every row has, whatever its class. */
  readonly common: readonly FieldInfo[]
}

/** The tables and views of one database, by name. */
export function modelTables(catalog: Catalog, bind: string): ReadonlyMap<string, ModelTable> {
  const links = catalog.models.flatMap(({ relations }) =>
    [...relations.values()].flatMap(({ link }) => link?.model ?? []),
  )
  const models = [...catalog.models, ...links].filter((model) => model.bind === bind && !model.options.query)
  const tables = new Map<string, ModelTable>()
  // Parents come before their children, so the first to name a table is its owner.
  for (const { table: name, fields } of models.flatMap(partsOf)) {
    const table = tables.get(name) ?? { columns: [], common: fields }
    tables.set(name, table)
    for (const field of fields) {
      if (table.columns.some((column) => column.name === field.column)) continue
      table.columns.push({ name: field.column, type: { scalar: field.type.storage, field } })
    }
  }
  return tables
}
