import type { FoundGroup } from '../../database/dialects/found-table.js'
import { defaultNaming, maxNameBytes, shorten, snakeCase } from '../../model/naming.js'
import { fieldsOf, type ModelDraft } from './draft.js'
import { Names } from './names.js'
import { type Code, literal } from './source-text.js'

/** Some databases let two tables each have an index of one name, and models do not. */
function namesInUse(models: readonly ModelDraft[]): string[] {
  return models
    .flatMap(({ table }) => [table, ...table.uniques, ...table.indexes, ...table.foreignKeys, ...table.checks])
    .flatMap(({ name }) => name?.toLowerCase() ?? [])
}

function groupsOf(
  model: ModelDraft,
  kind: 'unique' | 'index',
  groups: readonly FoundGroup[],
  inUse: readonly string[],
): Code[] | undefined {
  const listed = groups.flatMap(({ name = '', columns }): Code[] => {
    const fields = fieldsOf(model, columns)
    if (!fields) {
      model.unmapped.push(
        `The ${kind} on ${JSON.stringify(columns.join(', '))} is left out, since no field that can be compared holds it.`,
      )
      return []
    }
    const isFree =
      inUse.filter((each) => each === name.toLowerCase()).length === 1 && Buffer.byteLength(name) <= maxNameBytes
    const names = fields.map((field) => literal(field.name))
    if (isFree && name !== shorten(defaultNaming[kind](model.table.name, columns)))
      return [{ fields: names, name: literal(name) }]
    const [only, other] = fields
    if (!only || other) return [names]
    only[kind] ||= kind === 'unique' || !only.refers
    return []
  })
  return listed.length > 0 ? listed : undefined
}

function checksOf({ table, fields }: ModelDraft, database: string): Code | undefined {
  const names = Names.ofMembers()
  const prefix = defaultNaming.check(table.name, '')
  const isEnum = (values: readonly string[] | undefined): boolean =>
    fields.some(({ type }) => type.kind === 'enum' && type.values === values)
  for (const { type, column } of fields) if (type.kind === 'enum') names.take(column.name.toLowerCase())
  const checks = table.checks
    .filter(({ choices }) => !isEnum(choices?.values))
    .map(({ name = 'rule', sql }) => [names.take(name.replace(prefix, '').toLowerCase()), { [database]: literal(sql) }])
  return checks.length > 0 ? Object.fromEntries(checks) : undefined
}

/** Fills in each model's third argument. `database` is the key under which its checks go. */
export function addTableOptions(models: readonly ModelDraft[], database: string): void {
  const inUse = namesInUse(models)
  for (const model of models) {
    const { name, table, options, key, unmapped } = model
    if (key.length === 0) {
      options.view = literal(table.name)
      continue
    }
    options.table = snakeCase(name) === table.name ? undefined : literal(table.name)
    const isKey = ({ columns }: FoundGroup): boolean => `${columns}` === `${key.map(({ column }) => column.name)}`
    options.uniques = groupsOf(
      model,
      'unique',
      table.uniques.filter((unique) => !isKey(unique)),
      inUse,
    )
    options.indexes = groupsOf(model, 'index', table.indexes, inUse)
    options.checks = checksOf(model, database)
    options.comment = table.comment && literal(table.comment)
    unmapped.push(
      ...table.otherIndexes.map(
        (index) => `The index ${JSON.stringify(index)} is left out, since it is more than a list of columns.`,
      ),
      ...table.triggers.map((trigger) => `The trigger ${JSON.stringify(trigger)} is left out.`),
    )
  }
}
