import type { FoundColumn, FoundTable } from '../../database/dialects/found-table.js'
import { readSchema } from '../../database/dialects/read-schema.js'
import { defaultBind } from '../../database/options.js'
import { ConfigError } from '../../errors/usage-errors.js'
import { maxNameBytes } from '../../model/naming.js'
import { faultIn, isTextual, type Scalar } from '../../model/scalar.js'
import type { Database } from '../../repository/database.js'
import { internalsOf } from '../../repository/internals.js'
import { type FieldDraft, fieldsOf, type ModelDraft } from './draft.js'
import { fieldSource } from './field-source.js'
import { className, memberName, Names } from './names.js'
import { addRelations } from './relations.js'
import { block, inline, literal, visible } from './source-text.js'
import { addTableOptions } from './table-options.js'

/** What `pull` made of a database. */
export interface Pulled {
  readonly source: string
  readonly models: number
  /** One line for each thing that the source does not describe. */
  readonly unmapped: readonly string[]
}

/** MySQL's driver refuses to read a column named like `__proto__`. */
const isNameable = (name: string): boolean =>
  name !== '' && Buffer.byteLength(name) <= maxNameBytes && !(name.startsWith('__') && name in {})

function typeOf({ checks, primaryKey }: FoundTable, { name, type = { kind: 'text' }, generated }: FoundColumn): Scalar {
  if (generated && type.kind === 'bigint' && `${primaryKey?.columns}` === name) return { kind: 'int', bits: 64 }
  const values = checks.find(({ choices }) => choices?.column.toLowerCase() === name.toLowerCase())?.choices?.values
  const choice: Scalar | undefined = values && { kind: 'enum', values }
  return choice && isTextual(type) && !faultIn(choice) ? choice : faultIn(type) ? { kind: 'text' } : type
}

function draftOf(table: FoundTable, classes: Names): ModelDraft {
  const members = Names.ofMembers()
  const unmapped: string[] = []
  const fields = table.columns.flatMap((column, at): FieldDraft[] => {
    const isTwin = table.columns.findIndex(({ name }) => name.toLowerCase() === column.name.toLowerCase()) < at
    const fault =
      column.generated === 'computed'
        ? 'the database computes it'
        : isTwin || !isNameable(column.name)
          ? 'not every database could hold its name'
          : ''
    if (fault) unmapped.push(`The column ${JSON.stringify(column.name)} is left out, since ${fault}.`)
    return fault
      ? []
      : [
          {
            name: members.take(memberName(column.name)),
            column,
            type: typeOf(table, column),
            unique: false,
            index: false,
            refers: false,
          },
        ]
  })
  const primary = table.primaryKey && fieldsOf({ fields }, table.primaryKey.columns)
  const standIn = table.uniques
    .map(({ columns }) => fieldsOf({ fields }, columns))
    .find((group) => group?.every(({ column }) => !column.nullable))
  const key = table.view ? [] : (primary ?? standIn ?? [])
  if (!primary && !table.view) {
    unmapped.push(
      `It has no primary key, so ${standIn ? 'a unique constraint stands in for one' : 'it can only be read'}.`,
    )
  }
  return {
    name: classes.take(className(table.name)),
    table,
    members,
    fields,
    key,
    relations: {},
    options: {},
    unmapped,
  }
}

const baseOf = ({ key }: ModelDraft): string => (key.length > 0 ? 'DefaultBase' : 'SQLQuery')

function modelSource(model: ModelDraft, bind: string, database: string): string {
  const { name, key, fields, relations, unmapped } = model
  // A key's parts are in the order of its fields.
  const parts = [...key]
  const ordered = fields.map((field) => (key.includes(field) && parts.shift()) || field)
  const shape = {
    ...Object.fromEntries(ordered.map((field) => [field.name, fieldSource(model, field, database)])),
    ...relations,
  }
  const options = {
    ...model.options,
    bind: bind === defaultBind ? undefined : literal(bind),
    // A migration that made or rebuilt the table from this model would lose the rest.
    managed: key.length > 0 && unmapped.length > 0 ? 'false' : undefined,
  }
  const given =
    inline(options) === '{}'
      ? `${literal(name)}, ${block(shape, '')}`
      : `\n  ${literal(name)},\n  ${block(shape, '  ')},\n  ${block(options, '  ', 2)},\n`
  const remarks = unmapped.map((remark) => `// ${visible(remark)}\n`).join('')
  return `${remarks}export class ${name} extends ${baseOf(model)}(${given}) {}\n`
}

function importsOf(models: readonly ModelDraft[]): string {
  const used = new Set([
    'field',
    ...models.flatMap((model) => [
      baseOf(model),
      ...Object.values(model.relations).flatMap((source) => /\w+/.exec(source) ?? []),
    ]),
  ])
  return `import { ${[...used].sort(new Intl.Collator('en').compare).join(', ')} } from 'athanor'\n`
}

/** Writes the source of a model for each table and view of a database, less Athanor's own. */
export async function pull(db: Database, bind: string = defaultBind): Promise<Pulled> {
  const { engine } = internalsOf(db)
  const server = engine.server(bind)
  const tables = (await engine.run(readSchema(bind, server))).filter(({ name }) => !name.startsWith('athanor_'))
  const usable = tables.filter(
    (table) =>
      isNameable(table.name) &&
      table.columns.length > 0 &&
      tables.find(({ name }) => name.toLowerCase() === table.name.toLowerCase()) === table,
  )
  if (usable.length === 0)
    throw new ConfigError('no_tables', 'The database has no tables to make models of. Check its URL.')
  const classes = Names.ofClasses()
  const models = usable.map((table) => draftOf(table, classes))
  addRelations(models)
  addTableOptions(models, server.kind)
  const sources = models.map((model) => modelSource(model, bind, server.kind))
  const list = 'export const models = '
  const unmapped = tables.flatMap((table) => {
    const remarks = models.find((model) => model.table === table)?.unmapped ?? [
      'It is left out: it has no columns, or not every database could hold its name.',
    ]
    return remarks.map((remark) => visible(`${JSON.stringify(table.name)}: ${remark}`))
  })
  return {
    source: [
      importsOf(models),
      ...sources,
      `${list}${block(
        models.map(({ name }) => name),
        '',
        list.length - 1,
      )}\n`,
    ].join('\n'),
    models: models.length,
    unmapped,
  }
}
