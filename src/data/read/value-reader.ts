import type { FieldInfo } from '../../model/field-info.js'
import { Password } from '../../model/password.js'
import { parserFor, type Scalar } from '../../model/scalar.js'
import { InvalidValue } from '../../model/values/invalid-value.js'
import { isPlainObject, parseJsonText } from '../../model/values/json.js'
import { parseDecimal } from '../../model/values/numbers.js'
import { parseBase64 } from '../../model/values/text.js'
import type { LoadOptions } from '../load-options.js'
import { isoText } from './date-text.js'
import { exactDouble, NumberReader } from './number-text.js'
import { NumberText } from './source-row.js'

const foreignHash = /^(?:\$(?:2[abxy]?|argon2(?:id?|d)|[156y]|pbkdf2[\w-]*)|pbkdf2_sha\d+)\$.{20,}$/

function withDoubles(value: unknown): unknown {
  if (value instanceof NumberText) return exactDouble(value.text)
  if (Array.isArray(value)) return value.map(withDoubles)
  if (!isPlainObject(value)) return value
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, withDoubles(member)]))
}

function jsonIn(cell: string): unknown {
  const value = parseJsonText(cell)
  for (const [token] of cell.matchAll(/"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi))
    if (token[0] !== '"') exactDouble(token)
  return value
}

function numberFor({ kind }: Scalar, text: string): unknown {
  if (kind === 'float') return Number(text)
  if (kind !== 'int' && kind !== 'bigint') return text
  try {
    const digits = /^-?\d+$/.test(text) ? text : parseDecimal(text, 1000, 0)
    return kind === 'int' ? Number(digits) : digits
  } catch {
    throw new InvalidValue('Expected an integer')
  }
}

function booleanIn(text: string): unknown {
  if (/^(?:true|t|yes|y|1)$/i.test(text)) return true
  return /^(?:false|f|no|n|0)$/i.test(text) ? false : text
}

/** The one choice that differs from a text only in case, or in how its letters and spaces are encoded. */
function choiceIn(text: string, choices: readonly string[]): string {
  const folded = (each: string): string => each.normalize('NFKC').toLowerCase()
  const [only = text, other] = choices.filter((choice) => folded(choice) === folded(text))
  return other === undefined ? only : text
}

function bytesIn(text: string): Uint8Array {
  if (/^\\x(?:[\da-f]{2})*$/i.test(text)) return Buffer.from(text.slice(2), 'hex')
  return parseBase64(text, 'base64, or hex after \\x')
}

/** Hashing a hash would lock its user out without a word. */
function passwordIn(text: string): unknown {
  if (foreignHash.test(text))
    throw new InvalidValue('Expected a password or an scrypt hash, not a hash of another kind')
  return text.startsWith('$scrypt$') ? Password.fromHash(text) : text
}

/** Turns the values of one file into what a repository would take. It throws `InvalidValue`. */
export class ValueReader {
  readonly #options: LoadOptions
  readonly #isCsv: boolean
  readonly #numbers: NumberReader

  /** JSON has no `delimiter`. */
  constructor(options: LoadOptions, delimiter?: string) {
    this.#options = options
    this.#isCsv = delimiter !== undefined
    this.#numbers = new NumberReader(options.decimal, (delimiter ?? ',') === ',')
  }

  /** Whether a value says nothing. */
  isBlank(value: unknown): boolean {
    return value === null || (this.#isCsv && (value === this.#options.null || !String(value).trim()))
  }

  /** It gives `undefined` where the field is to take its default. */
  read(field: FieldInfo, given: unknown): unknown {
    const { wire, sent, prepare } = field.type
    const isText = wire.kind === 'string' || wire.kind === 'text'
    if (given === null) return field.generated ? undefined : null
    if (this.#isCsv) {
      const marker = this.#options.null
      if (given === marker || (given === '' && marker === undefined) || (!isText && this.isBlank(given))) {
        if (field.nullable) return null
        if (!isText || given !== '' || field.default || field.primaryKey || field.role) return undefined
      }
      if (marker === undefined && field.nullable && (given === 'NULL' || given === '\\N')) {
        throw new InvalidValue(`This may stand for null. If so, give --null '${given}', and if not, --null ''`)
      }
    }
    const value = this.#convert(wire, given)
    if (sent) return sent.decode(parserFor(wire)(value))
    return prepare && typeof value === 'string' ? passwordIn(value) : value
  }

  #convert(type: Scalar, given: unknown): unknown {
    if (type.kind === 'json') return this.#isCsv ? jsonIn(String(given)) : withDoubles(given)
    if (given instanceof NumberText && type.kind !== 'bytes') {
      return type.kind === 'boolean' ? booleanIn(given.text) : numberFor(type, given.text)
    }
    if (typeof given !== 'string' || type.kind === 'string' || type.kind === 'text') return given
    const text = given.trim()
    switch (type.kind) {
      case 'enum':
        return type.values.includes(given) ? given : choiceIn(text, type.values)
      case 'uuid':
        return text.replace(/^\{(.*)\}$/, '$1')
      case 'boolean':
        return booleanIn(text)
      case 'bytes':
        return bytesIn(text)
      case 'date':
      case 'dateTime': {
        const { day, time } = isoText(text, this.#options.dates)
        if (type.kind === 'dateTime') return day + time
        if (/^(?:T[0:.,]+(?:Z|\+00:?0*)?)?$/i.test(time)) return day
        throw new InvalidValue('Expected a date with no time of day')
      }
      default:
        return numberFor(type, this.#numbers.read(text, type.kind === 'int' || type.kind === 'bigint'))
    }
  }
}
