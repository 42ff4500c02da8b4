import { nanoid } from 'nanoid'
import { MigrationError } from '../errors/migration-error.js'
import type { Catalog } from '../model/catalog.js'
import type { FieldInfo } from '../model/field-info.js'
import { parseValue } from '../model/field-values.js'
import { fromJsonValue, isTextual, type Scalar, toJsonValue } from '../model/scalar.js'
import type { Column, Table } from '../model/table.js'
import { InvalidValue } from '../model/values/invalid-value.js'
import type { RowFilter } from './definitions.js'
import { isInUnique } from './diff.js'
import type { MigrationSchema } from './migration.js'
import { Expression } from './source.js'
import { type Step, step } from './steps.js'

type Fill = Parameters<MigrationSchema['fillColumn']>[2]

const now = (): Expression => new Expression('() => new Date()')
const count = (): Expression => new Expression('(count) => count')
const randomUuid = (): Expression => new Expression('() => crypto.randomUUID()')

function ownerOf(catalog: Catalog, { bind, name }: Table, column: Column) {
  const [, owner] = [...catalog.owners].find(([table]) => table.bind === bind && table.name === name) ?? []
  return { model: owner?.model, field: owner?.fields.find((field) => field.column === column.name) }
}

/** The step that fills a column, in every row or `only` in some. */
export function fillStep({ name }: Table, column: Column, value: Fill, only: RowFilter | undefined): Step {
  return only ? step('fillColumn', name, column.name, value, only) : step('fillColumn', name, column.name, value)
}

/** The field of a column in the models' tables. */
export function fieldOf(catalog: Catalog, table: Table, column: Column): FieldInfo | undefined {
  return ownerOf(catalog, table, column).field
}

/** The fill of a new column whose values Athanor makes itself. A function of the user's cannot be put in a file. */
export function knownFill(catalog: Catalog, table: Table, column: Column): Fill | undefined {
  const { model, field } = ownerOf(catalog, table, column)
  if (column.generated) return count()
  if (field?.role === 'createdAt' || field?.role === 'updatedAt') return now()
  if (field?.role === 'discriminator') return model?.abstract ? undefined : model?.identity
  if (!field?.default) return undefined
  if ('value' in field.default) {
    // The column of one class in a shared table has no default, since other classes leave it empty.
    const { stored, comparable } = field.type
    if (column.default || !column.nullable || isInUnique(table, column) || (stored && !comparable)) return undefined
    const value = parseValue(field, field.default.value)
    return toJsonValue(column.type, stored ? stored.encode(value) : value) as Fill
  }
  if (field.default.make === nanoid) return new Expression("() => crypto.randomUUID().replaceAll('-', '').slice(-21)")
  return column.type.kind === 'uuid' && (field.primaryKey || field.unique) ? randomUuid() : undefined
}

/** Reads the value of `--fill`, and gives it as a file holds it. */
export function givenFill(text: string, { type }: Column, label: string): Fill {
  if (type.kind === 'dateTime' && text === 'now') return now()
  if (type.kind === 'uuid' && text === 'random') return randomUuid()
  try {
    const json = ['int', 'float', 'boolean', 'json'].includes(type.kind) ? JSON.parse(text) : text
    return toJsonValue(type, fromJsonValue(type, json)) as Fill
  } catch (error) {
    if (!(error instanceof InvalidValue || error instanceof SyntaxError)) throw error
    const reason = error instanceof InvalidValue ? error.message : `Expected ${type.kind}, as JSON writes it`
    throw new MigrationError('invalid_flag', `The value of --fill for ${label} does not fit it. ${reason}.`)
  }
}

function placeholder(type: Scalar, unique: boolean): Fill {
  if (type.kind === 'enum') return type.values[0] ?? ''
  if (type.kind === 'uuid') return randomUuid()
  if (type.kind === 'boolean') return false
  if (type.kind === 'json') return null
  if (type.kind === 'date')
    return unique ? new Expression('(count) => new Date(count * 864e5).toISOString().slice(0, 10)') : '1970-01-01'
  if (type.kind === 'dateTime')
    return unique ? new Expression('(count) => new Date(count)') : '1970-01-01T00:00:00.000Z'
  if (type.kind === 'bytes') return unique ? new Expression('(count) => new TextEncoder().encode(String(count))') : ''
  if (isTextual(type)) return unique ? new Expression('(count) => String(count)') : ''
  return unique ? count() : 0
}

/** For `down`: a dropped column comes back, though its values cannot. A reference has no harmless stand-in. */
export function placeholderFill(
  table: Table,
  column: Column,
  old: Column | undefined,
  only?: RowFilter,
): Step | undefined {
  if (old || table.foreignKeys.some(({ columns }) => columns.includes(column.name))) return undefined
  const fill = fillStep(table, column, placeholder(column.type, isInUnique(table, column)), only)
  return { ...fill, note: 'The values that were dropped are gone. These stand in for them.' }
}
