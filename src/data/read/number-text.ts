import { InvalidValue } from '../../model/values/invalid-value.js'
import type { LoadOptions } from '../load-options.js'

type Mark = NonNullable<LoadOptions['decimal']>

/** Groups are of three digits, or as in India of two before the last. */
const formOf = (decimal: string, group: string): RegExp =>
  new RegExp(
    `^([+-]?)(\\d*|[1-9]\\d{0,2}([${group} '’])(?:(?:\\d{3}\\3)*|(?:\\d\\d\\3)*)\\d{3})(?:[${decimal}](\\d*))?(e[+-]?\\d+)?$`,
    'i',
  )

const forms = { point: formOf('.', ','), comma: formOf(',', '.') }

function readAs(mark: Mark, text: string): string | undefined {
  const [, sign, whole = '', grouping, fraction = '', exponent = ''] = forms[mark].exec(text) ?? []
  // Nothing prints thousands before an exponent, so the mark in 1.225E+01 is a decimal one.
  if ((!whole && !fraction) || (grouping && exponent)) return undefined
  return `${sign}${whole.replace(/\D/g, '') || '0'}${fraction && `.${fraction}`}${exponent}`
}

/** Reads the numbers of one file, as people write them. */
export class NumberReader {
  readonly #stated: Mark | undefined
  readonly #pointIsUsual: boolean
  #assumedPoint = false
  #sawComma = false

  /** `pointIsUsual` is for the formats in which 1.234 has a decimal point: JSON, and CSV with commas. */
  constructor(stated: Mark | undefined, pointIsUsual: boolean) {
    this.#stated = stated
    this.#pointIsUsual = pointIsUsual
  }

  /** Gives the number with a point and no grouping. `whole` says that it is for an integer. */
  read(given: string, whole: boolean): string {
    if (/^-?\d+$/.test(given)) return given
    const text = given
      .replace(/[\s！-～]/g, (wide) => wide.normalize('NFKC'))
      .replace(/^[−–]/, '-')
      // Accounts write a negative number in brackets, or with its sign last.
      .replace(/^\((\d.*)\)$|^(\d.*)-$/, '-$1$2')
    const [point, comma] = (['point', 'comma'] as const).map((mark) =>
      (this.#stated ?? mark) === mark ? readAs(mark, text) : undefined,
    )
    const number = point ?? comma
    if (!number) throw new InvalidValue(`Expected a number${this.#stated ? ` with a decimal ${this.#stated}` : ''}`)
    if (whole && /e/i.test(number)) {
      throw new InvalidValue(
        'Expected every digit of an integer. A spreadsheet shortens long ones unless they are text',
      )
    }
    if (!point) this.#sawComma = true
    else if (comma && comma !== point) {
      if (whole || !this.#pointIsUsual || text.includes(','))
        this.#refuse('The mark may be a decimal one, or set off thousands')
      this.#assumedPoint = true
    }
    if (this.#sawComma && this.#assumedPoint) this.#refuse('The file has decimal commas, and also a number like 1.234')
    return number
  }

  #refuse(reason: string): never {
    throw new InvalidValue(`${reason}. Say which the decimal mark is: --decimal point or --decimal comma`)
  }
}

/** The double that some JSON stands for. It refuses digits that a double would drop. */
export function exactDouble(text: string): number {
  const digitsOf = (number: string): string => number.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '')
  const [value, digits] = [Number(text), digitsOf(text)]
  if (digits === digitsOf(String(value))) return value
  if (/\./.test(text) && digits.length === 17 && digits === digitsOf(value.toPrecision(17))) return value
  throw new InvalidValue(
    'Expected a number that a double holds exactly. Inside a JSON field, write a longer one as a string',
  )
}
