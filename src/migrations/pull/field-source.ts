import { snakeCase } from '../../model/naming.js'
import { parserFor, type Scalar } from '../../model/scalar.js'
import { InvalidValue } from '../../model/values/invalid-value.js'
import type { FieldDraft, ModelDraft } from './draft.js'
import { inline, literal } from './source-text.js'

const now =
  /^\(?(?:(?:current_timestamp|localtimestamp|now|utc_timestamp|transaction_timestamp)(?:\(\d?\))?|datetime\('now'\))\)?$/i
const today = /^\(?(?:current_date|curdate\(\)|date\('now'\))\)?$/i
const newUuid = /^\(?(?:gen_random_uuid|uuid_generate_v4|uuid)\(\)\)?$/i
/** A column type goes into SQL as it stands, and SQLite takes any text for one. */
const plainType = /^[a-z][\w .]*(?:\([\d, ]+\))?[a-z ]*(?:\[\])*$/

function typeSource(type: Scalar): string {
  switch (type.kind) {
    case 'string':
      return `field.string(${type.max === 255 ? '' : `{ max: ${type.max} }`})`
    case 'enum':
      return `field.enum(${inline(type.values.map(literal))})`
    case 'int':
      return `field.int(${type.bits === 64 ? '{ bits: 64 }' : ''})`
    case 'decimal':
      return `field.decimal({ precision: ${type.precision}, scale: ${type.scale} })`
    default:
      return `field.${type.kind}()`
  }
}

function constantSource(type: Scalar, text: string): string | undefined {
  const parse = parserFor(type)
  switch (type.kind) {
    case 'boolean':
      return /^(?:1|t|true)$/.test(text) ? 'true' : /^(?:0|f|false)$/.test(text) ? 'false' : undefined
    case 'int':
    case 'float':
      return text ? String(parse(Number(text))) : undefined
    case 'bigint':
      return `${parse(text)}n`
    case 'dateTime':
      return literal((parse(text) as Date).toISOString())
    case 'json':
      parse(JSON.parse(text))
      return /^(?:\[\]|\{\})$/.test(text) ? text : `JSON.parse(${literal(text)})`
    case 'bytes':
      return `Uint8Array.of(${(text.startsWith('\\x') ? Buffer.from(text.slice(2), 'hex') : Buffer.from(text)).join(', ')})`
    default:
      return literal(String(parse(text)))
  }
}

function defaultSource({ type, column }: FieldDraft): string | undefined {
  const expression = column.default ?? ''
  const isText = type.kind === 'text' || (type.kind === 'string' && type.max >= 36)
  if (type.kind === 'dateTime' && now.test(expression)) return '() => new Date()'
  if (type.kind === 'date' && today.test(expression)) return '() => new Date().toISOString().slice(0, 10)'
  if ((type.kind === 'uuid' || isText) && newUuid.test(expression)) return '() => crypto.randomUUID()'
  try {
    return column.constant === undefined ? undefined : constantSource(type, column.constant)
  } catch (error) {
    if (error instanceof InvalidValue || error instanceof SyntaxError) return undefined
    throw error
  }
}

/** Whether a field is a key that the database generates. One that also refers to another row is given by its writer. */
function isIdentity({ key }: ModelDraft, field: FieldDraft): boolean {
  return (
    key.length === 1 &&
    key[0] === field &&
    field.column.generated !== undefined &&
    field.type.kind === 'int' &&
    !field.refers
  )
}

/** A field's declaration. What it cannot say is added to the model's `unmapped`. `database` is the key for its column type. */
export function fieldSource(model: ModelDraft, field: FieldDraft, database: string): string {
  const { name, column, type, unique, index } = field
  const renamed = snakeCase(name) === column.name ? '' : `.column(${literal(column.name)})`
  if (isIdentity(model, field))
    return `field.identity(${column.generated === 'sequence' ? '{ sequence: true }' : ''})${renamed}`

  const writable = model.key.length > 0
  const isKey = model.key.includes(field)
  const fallback = writable ? defaultSource(field) : undefined
  const label = JSON.stringify(column.name)
  if (writable && column.default !== undefined && !fallback)
    model.unmapped.push(`The default of ${label}, ${column.default}, is left out.`)
  if (writable && column.onUpdate)
    model.unmapped.push(`The database sets ${label} to ${column.onUpdate} at each update, which is left out.`)
  if (writable && column.generated && !field.refers)
    model.unmapped.push(`The database numbers ${label}, which is not the whole key. Give it in each new row.`)
  if (!column.type)
    model.unmapped.push(`No field fits the type ${JSON.stringify(column.sqlType)} of ${label}, so it is read as text.`)
  return [
    typeSource(type),
    isKey ? '.primaryKey()' : column.nullable && '.nullable()',
    unique && '.unique()',
    index && '.index()',
    fallback && `.default(${fallback})`,
    renamed,
    !column.type && plainType.test(column.sqlType) && `.columnType({ ${database}: ${literal(column.sqlType)} })`,
  ]
    .filter(Boolean)
    .join('')
}
