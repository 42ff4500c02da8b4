import { camelCase, pascalCase } from 'change-case'
import pluralize from 'pluralize'

/** What generated source imports or uses, and the globals that a class would hide from code that is added to it. */
const takenByCode =
  'DefaultBase SQLQuery Array Boolean Buffer Date Error JSON Map Math Number Object Promise Set String Symbol Uint8Array'
/** What filters and rows use. */
const takenByRows = [
  'and',
  'or',
  'not',
  'search',
  'raw',
  'then',
  'toJSON',
  'toDict',
  ...Object.getOwnPropertyNames(Object.prototype),
]

/** Hands out identifiers, each once. */
export class Names {
  readonly #reserved: readonly string[]
  readonly #filler: string
  readonly #given = new Set<string>()

  private constructor(reserved: readonly string[], filler: string) {
    this.#reserved = reserved
    this.#filler = filler
  }

  static ofClasses(): Names {
    return new Names(takenByCode.split(' '), 'Row')
  }

  static ofMembers(): Names {
    return new Names(takenByRows, 'Field')
  }

  /** The first of some wishes that is free, or else the last with a number. */
  take(...wishes: readonly string[]): string {
    const safe = wishes.map((wish) => {
      const letters = wish.replace(/[^\p{L}\p{Nd}_]|\P{ID_Continue}/gu, '')
      const name = /^\p{ID_Start}/u.test(letters) ? letters : `_${letters}`
      return this.#reserved.includes(name) || name === '_' ? name + this.#filler : name
    })
    let name = safe.find((each) => !this.#given.has(each))
    for (let number = 2; name === undefined || this.#given.has(name); number++) name = `${safe.at(-1)}${number}`
    this.#given.add(name)
    return name
  }
}

const casing = { locale: false, mergeAmbiguousCharacters: true } as const

/** `order_items` as `OrderItem`. */
export function className(table: string): string {
  const name = pascalCase(table, casing)
  return pascalCase(pluralize.singular(name), casing) || name
}

/** Some words as the name of a field or relation. */
export function memberName(...words: readonly string[]): string {
  return camelCase(words.join(' '), casing)
}
