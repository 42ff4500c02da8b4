import { ConfigError, ModelError } from '../errors/usage-errors.js'
import type { Catalog } from './catalog.js'
import type { FieldGroup } from './definition.js'
import { checkSqlName, type FieldInfo } from './field-info.js'
import type { PerDatabase } from './field-type.js'
import { parseValue } from './field-values.js'
import { firstClash } from './model-checks.js'
import type { ModelInfo } from './model-info.js'
import { defaultNaming, type NamingConvention, shorten } from './naming.js'
import { faultInNames, faultInPerDatabase } from './option-faults.js'
import { checkDeleteRule, deleteRule, type Reference, referencesOf, referredTable } from './references.js'
import { type ScalarKind, scalarKinds } from './scalar.js'
import { partsOf } from './storage.js'
import type { Check, Column, ColumnGroup, ForeignKey, Table } from './table.js'

/** An app's choices about all of its tables. */
export interface SchemaOptions {
  /** Replaces some or all of the rules by which constraints and indexes are named. */
  readonly naming?: Partial<NamingConvention>
  /** Gives built-in field types other column types: `{ json: { postgres: 'json' } }`. */
  readonly columnTypes?: { readonly [Kind in ScalarKind]?: PerDatabase }
}

interface Draft {
  readonly model: ModelInfo
  /** The models whose options apply to the table. */
  readonly members: readonly ModelInfo[]
  readonly fields: readonly FieldInfo[]
  readonly references: readonly Reference[]
  readonly naming: NamingConvention
}

/** The fields that a list in a model's options names. */
export function fieldsOfGroup(model: ModelInfo, group: FieldGroup): FieldInfo[] {
  const names = 'fields' in Object(group) ? (group as { fields: readonly string[] }).fields : group
  if (!Array.isArray(names) || names.length === 0) {
    throw new ModelError(
      'invalid_index',
      `${model.name} has an index or unique that is not a list of fields, such as ['a', 'b'].`,
    )
  }
  return names.map((name) => {
    const field = model.field.get(name)
    if (field?.type.comparable) return field
    throw new ModelError(
      'invalid_index',
      `${model.name} has an index or unique on "${name}", which is no field that it can compare.`,
    )
  })
}

function groupsOf(draft: Draft, kind: 'unique' | 'index', single: readonly FieldInfo[]): ColumnGroup[] {
  const named = (fields: readonly FieldInfo[], name?: string): ColumnGroup => {
    const columns = fields.map(({ column }) => column)
    return { name: name ?? shorten(draft.naming[kind](draft.model.table, columns)), columns }
  }
  const listed = draft.members.flatMap((member) =>
    (member.options[kind === 'unique' ? 'uniques' : 'indexes'] ?? []).map((group) => {
      const fields = fieldsOfGroup(member, group)
      const absent = fields.find((field) => !draft.fields.includes(field))
      if (!absent) return named(fields, 'name' in group ? group.name : undefined)
      throw new ModelError(
        'invalid_index',
        `${member.name} has an index or unique on "${absent.name}", which is not in its table.`,
      )
    }),
  )
  const all = [...listed, ...single.map((field) => named([field]))]
  return all.filter(({ columns }, at) => all.findIndex((other) => `${other.columns}` === `${columns}`) === at)
}

function columnOf({ model }: Draft, field: FieldInfo, options: SchemaOptions): Column {
  const { type, default: given } = field
  // Other classes' rows leave a child's columns empty in a shared table.
  const ofOneChild = !model.fields.includes(field)
  const inherited = model.inheritance === 'joined' && model.parent !== undefined && field.primaryKey
  const constant = given && 'value' in given && !ofOneChild && !(type.stored && !type.comparable)
  const value = constant ? parseValue(field, given.value) : undefined
  return {
    name: field.column,
    type: type.storage,
    columnTypes: { ...options.columnTypes?.[type.storage.kind], ...type.columnTypes },
    nullable: field.nullable || ofOneChild,
    default:
      value === undefined || (value === null && field.nullable)
        ? undefined
        : { value: type.stored ? type.stored.encode(value) : value },
    generated: inherited ? undefined : field.generated,
  }
}

function checksOf({ model, members, fields, naming }: Draft): Check[] {
  const named = (name: string): string => shorten(naming.check(model.table, name))
  return [
    ...fields.flatMap(({ column, type: { storage } }) =>
      storage.kind === 'enum' ? [{ name: named(column), column, values: storage.values }] : [],
    ),
    ...members.flatMap(({ options }) =>
      Object.entries(options.checks ?? {}).map(([name, sql]) => ({ name: named(name), sql })),
    ),
  ]
}

function foreignKeysOf(catalog: Catalog, { model, references, naming }: Draft): ForeignKey[] {
  const named = (key: Omit<ForeignKey, 'name'>): ForeignKey => ({
    name: shorten(naming.foreignKey(model.table, key.columns, key.target)),
    ...key,
  })
  const keys: ForeignKey[] = []
  if (model.inheritance === 'joined' && model.parent) {
    const columns = model.key.map(({ column }) => column)
    keys.push(named({ columns, target: model.parent.table, targetColumns: columns, onDelete: 'cascade' }))
  }
  for (const reference of references) {
    const target = referredTable(catalog, reference)
    const alike = references.filter(
      (other) => other.field.column === reference.field.column && referredTable(catalog, other) === target,
    )
    checkDeleteRule(reference, model, target)
    if (target === undefined || alike[0] !== reference) continue
    const [columns, targetColumns] = [[reference.field.column], [reference.targetField.column]]
    keys.push(named({ columns, target, targetColumns, onDelete: deleteRule(alike) }))
  }
  return keys
}

function tableOf(catalog: Catalog, draft: Draft, options: SchemaOptions): Table {
  const { model, fields, references } = draft
  const followedBy = (field: FieldInfo, kind: string): boolean =>
    references.some((reference) => reference.field === field && reference.relation.kind === kind)
  const primaryKey = {
    name: shorten(draft.naming.primaryKey(model.table)),
    columns: model.key.map(({ column }) => column),
  }
  const uniques = groupsOf(
    draft,
    'unique',
    fields.filter((field) => field.unique || (followedBy(field, 'hasOne') && !followedBy(field, 'hasMany'))),
  ).filter(({ columns }) => `${columns}` !== `${primaryKey.columns}`)
  const leading = [primaryKey, ...uniques, ...groupsOf(draft, 'index', [])].map(({ columns }) => columns[0])
  const needsIndex = (field: FieldInfo): boolean =>
    field.index || (!leading.includes(field.column) && references.some((reference) => reference.field === field))
  return {
    name: model.table,
    bind: model.bind,
    managed: model.options.managed ?? true,
    comment: model.options.comment,
    columns: fields.map((field) => columnOf(draft, field, options)),
    primaryKey,
    uniques,
    indexes: groupsOf(draft, 'index', fields.filter(needsIndex)),
    checks: checksOf(draft),
    foreignKeys: foreignKeysOf(catalog, draft),
  }
}

/** The link models that Athanor made, one for each table. */
function implicitLinks(references: readonly Reference[]): ModelInfo[] {
  const relations = [...new Set(references.map(({ relation }) => relation))].filter(({ link }) => link?.implicit)
  const [first, second] =
    firstClash(relations, ({ owner, link }) => `${owner.name} ${link?.model.table} ${link?.near.name}`) ?? []
  if (first && second) {
    throw new ModelError(
      'invalid_relation',
      `${first.owner.name}.${first.name} and ${second.owner.name}.${second.name} would share their links. ` +
        `Give one a table of its own: { through: '…' }.`,
    )
  }
  const links = relations.flatMap(({ link }) => link?.model ?? [])
  const signature = ({ bind, table, fields }: ModelInfo): string =>
    `${bind} ${table} ${fields.map(({ column }) => column)}`
  return [...new Map(links.map((link) => [signature(link), link])).values()]
}

function fieldsOfTable(model: ModelInfo, members: readonly ModelInfo[]): readonly FieldInfo[] {
  if (model.inheritance !== 'single') return partsOf(model).at(-1)?.fields ?? []
  const fields = members.flatMap(({ ownFields }) => ownFields)
  const [first, second] = firstClash(fields, ({ column }) => column.toLowerCase()) ?? []
  if (!first || !second) return fields
  throw new ModelError(
    'duplicate_field',
    `${first.owner}.${first.name} and ${second.owner}.${second.name} would share a column of "${model.table}". ` +
      'Move the field to a common parent, or give one a .column() of its own.',
  )
}

function checkNames(tables: readonly (readonly [Table, Draft])[]): void {
  const names = tables.flatMap(([table, { model }]) =>
    [table, table.primaryKey, ...table.uniques, ...table.indexes, ...table.checks, ...table.foreignKeys].map(
      ({ name }) => {
        checkSqlName(name, `The name of a constraint or index of ${model.name}`)
        return { name, model }
      },
    ),
  )
  const [first, second] = firstClash(names, ({ name, model }) => `${model.bind} ${name.toLowerCase()}`) ?? []
  if (!first || !second) return
  throw new ModelError(
    'duplicate_name',
    `${first.model.name} and ${second.model.name} both need a table, index or constraint named "${first.name}". Rename one.`,
  )
}

function checkSchemaOptions({ naming, columnTypes }: SchemaOptions): void {
  const faults = {
    naming:
      faultInNames(naming, Object.keys(defaultNaming)) ??
      (Object.values(naming ?? {}).every((rule) => typeof rule === 'function')
        ? undefined
        : 'needs a function for each rule'),
    columnTypes:
      faultInNames(columnTypes, scalarKinds) ??
      Object.entries(columnTypes ?? {})
        .map(([kind, types]) => faultInPerDatabase(types, `a type for ${kind}`))
        .find(Boolean),
  }
  for (const [name, fault] of Object.entries(faults)) {
    if (fault) throw new ConfigError('invalid_option', `The database option "${name}" ${fault}.`)
  }
}

/** Works out every table of a catalog, each with its model and the fields of its columns. */
export function planTables(catalog: Catalog, options: SchemaOptions): Map<Table, Draft> {
  checkSchemaOptions(options)
  const naming = { ...defaultNaming, ...options.naming }
  const references = [...new Set(catalog.models.flatMap((model) => [...model.relations.values()]))].flatMap(
    referencesOf,
  )
  const owners = catalog.models.filter(
    ({ readOnly, inheritance, parent, abstract }) =>
      !readOnly && !(inheritance === 'single' && parent) && !(inheritance === 'concrete' && abstract),
  )
  const tables = [...owners, ...implicitLinks(references)].map((model) => {
    const { inheritance, lineage } = model
    const members = inheritance === 'single' ? catalog.family(model) : inheritance === 'concrete' ? lineage : [model]
    const fields = fieldsOfTable(model, members)
    const own = references.filter(
      ({ field }) => fields.includes(field) && !(inheritance === 'joined' && model.parent?.fields.includes(field)),
    )
    const draft = { model, members, fields, references: own, naming }
    return [tableOf(catalog, draft, options), draft] as const
  })
  checkNames(tables)
  return new Map(tables)
}
