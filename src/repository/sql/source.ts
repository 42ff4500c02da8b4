import { sql } from 'kysely'
import type { Sql } from '../../database/dialects/dialect.js'
import type { Catalog } from '../../model/catalog.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { Bind } from '../store.js'
import { familyDecoder, rowDecoder } from './decoder.js'
import type { Reader } from './draft.js'

/** Where a model's rows are read from. However they are stored, a query sees one table with a column for each field. */
export interface Source {
  /** A select that puts the rows together, where no one table holds them. */
  readonly derived: Sql | undefined
  /** The columns that are read for a row: the model's, and then its descendants'. */
  readonly columns: readonly string[]
  /** Where the table also holds other classes: the discriminator's values for this one and its descendants. */
  readonly identities: readonly string[] | undefined
  readonly decode: Reader<FieldValues>
}

type Layout = readonly { readonly field: FieldInfo; readonly column: string }[]

function joinTables(model: ModelInfo, family: readonly ModelInfo[], layout: Layout): Sql {
  const { root, key, lineage } = model
  const levels = [...lineage, ...family.filter((member) => member !== model)]
  const cells = layout.map(({ field, column }) => {
    const level = levels.find(({ ownFields }) => ownFields.includes(field)) ?? root
    return sql`${sql.id(level.table, field.column)} as ${sql.id(column)}`
  })
  const joins = levels.slice(1).map((level) => {
    const on = key.map(({ column }) => sql`${sql.id(level.table, column)} = ${sql.id(root.table, column)}`)
    return sql` ${lineage.includes(level) ? sql`join` : sql`left join`} ${sql.id(level.table)} on ${sql.join(on, sql` and `)}`
  })
  return sql`select ${sql.join(cells)} from ${sql.id(root.table)}${sql.join(joins, sql``)}`
}

function uniteTables({ dialect }: Bind, classes: readonly ModelInfo[], layout: Layout): Sql {
  const cell = (model: ModelInfo, field: FieldInfo): Sql => {
    if (field.role === 'discriminator') return dialect.literal(model.identity)
    const holder = [model, ...classes].find(({ fields }) => fields.includes(field)) ?? model
    return holder === model ? sql.id(field.column) : dialect.nullLike(holder.table, field.column)
  }
  const selects = classes.map((model) => {
    const cells = layout.map(({ field, column }) => sql`${cell(model, field)} as ${sql.id(column)}`)
    return sql`select ${sql.join(cells)} from ${sql.id(model.table)}`
  })
  return sql.join(selects, sql` union all `)
}

/** Works out the source of a model. */
export function buildSource(bind: Bind, catalog: Catalog, model: ModelInfo): Source {
  const { inheritance, roles } = model
  const classes = catalog.classes(model)
  const fields = [...new Set([model, ...classes].flatMap((member) => member.fields))]
  // Siblings with tables of their own may each have a column of one name.
  const layout = fields.map((field, at) => ({
    field,
    column: inheritance === 'single' || at < model.fields.length ? field.column : `_c${at}`,
  }))
  return {
    derived:
      inheritance === 'joined'
        ? joinTables(
            model,
            catalog.family(model).toSorted((a, b) => a.lineage.length - b.lineage.length),
            layout,
          )
        : inheritance === 'concrete'
          ? uniteTables(bind, classes, layout)
          : undefined,
    columns: layout.map(({ column }) => column),
    identities: inheritance === 'single' && model.parent ? classes.map(({ identity }) => identity) : undefined,
    decode: roles.discriminator
      ? familyDecoder(bind, classes, fields, roles.discriminator)
      : rowDecoder(bind, model, fields),
  }
}
