import { randomBytes, type ScryptOptions, scrypt, scryptSync, timingSafeEqual } from 'node:crypto'
import { AthanorError } from '../errors/athanor-error.js'
import type { FieldType } from './field-type.js'
import { InvalidValue } from './values/invalid-value.js'
import { isWithin } from './values/numbers.js'
import { parseText } from './values/text.js'

/** How hard a password is to hash: scrypt's parameters, with N as its base-2 logarithm. */
export interface PasswordCost {
  readonly logN: number
  readonly r: number
  readonly p: number
}

// One of the equally strong settings in OWASP's Password Storage Cheat Sheet: 32 MiB for each hash.
const defaultCost: PasswordCost = { logN: 15, r: 8, p: 3 }
const hashPattern = /^\$scrypt\$ln=(\d\d?),r=(\d\d?),p=(\d\d?)\$([A-Za-z0-9+/]{11,})\$([A-Za-z0-9+/]{43})$/
const keyLength = 32
const maxLength = 1024

interface Recipe {
  readonly cost: PasswordCost
  readonly salt: Buffer
}

function argumentsFor(text: string, { cost, salt }: Recipe): [string, Buffer, number, ScryptOptions] {
  const N = 2 ** cost.logN
  // Keyboards differ in how they compose one accented letter.
  return [text.normalize('NFKC'), salt, keyLength, { N, r: cost.r, p: cost.p, maxmem: 256 * cost.r * (N + cost.p) }]
}

function derive(text: string, recipe: Recipe): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(...argumentsFor(text, recipe), (error, key) => (error ? reject(error) : resolve(key)))
  })
}

function format({ cost, salt }: Recipe, key: Buffer): string {
  const [saltText, keyText] = [salt, key].map((bytes) => bytes.toString('base64').replaceAll('=', ''))
  return `$scrypt$ln=${cost.logN},r=${cost.r},p=${cost.p}$${saltText}$${keyText}`
}

function read(hash: string): Recipe & { key: Buffer } {
  const [, logN, r, p, salt = '', key = ''] = hashPattern.exec(hash) ?? []
  if (!logN) throw new AthanorError('unreadable_password', 'The stored password is not an scrypt hash in PHC format.')
  const cost = { logN: Number(logN), r: Number(r), p: Number(p) }
  return { cost, salt: Buffer.from(salt, 'base64'), key: Buffer.from(key, 'base64') }
}

const unhashed = new WeakMap<Password, string>()

/** The value of a `field.password()`. It checks a guess, and shows nothing when printed or serialized. */
export class Password {
  readonly #hash: string

  private constructor(hash: string) {
    this.#hash = hash
  }

  /** Wraps a hash that was made earlier, so that it is stored as it is. */
  static fromHash(hash: string): Password {
    return new Password(hash)
  }

  /** The hash in PHC format. It is empty in a row that is not yet saved. */
  get hash(): string {
    return this.#hash
  }

  /** Whether `guess` is the password. The work is done off the event loop. */
  async verify(guess: string): Promise<boolean> {
    const stored = read(this.#hash)
    return timingSafeEqual(await derive(guess, stored), stored.key)
  }

  /** Like `verify`, but it blocks the event loop. */
  verifySync(guess: string): boolean {
    const stored = read(this.#hash)
    return timingSafeEqual(scryptSync(...argumentsFor(guess, stored)), stored.key)
  }

  toJSON(): undefined {
    return undefined
  }
}

function parsePassword(input: unknown): Password {
  if (input instanceof Password) {
    if (unhashed.has(input) || hashPattern.test(input.hash)) return input
    throw new InvalidValue('Expected an scrypt hash in PHC format')
  }
  const text = parseText(input, maxLength)
  if (!text) throw new InvalidValue('Expected a password that is not empty')
  const password = Password.fromHash('')
  unhashed.set(password, text)
  return password
}

/** What is wrong with a cost, if anything. The limits are scrypt's own, and those of the stored format. */
export function faultInCost(cost: PasswordCost | undefined): string | undefined {
  if (cost === undefined) return undefined
  const fits =
    isWithin(cost?.r, 1, 99) && isWithin(cost.p, 1, 99) && isWithin(cost.logN, 1, Math.min(24, 16 * cost.r - 1))
  return fits ? undefined : 'needs a cost with r and p from 1 to 99, and logN from 1 to 24 and under 16 × r'
}

/** A field type that stores a salted hash. A string is always taken as a new password, whatever it looks like. */
export function passwordType(cost: PasswordCost = defaultCost): FieldType {
  const newRecipe = (): Recipe => ({ cost, salt: randomBytes(16) })
  return {
    storage: { kind: 'string', max: 255 },
    wire: { kind: 'string', max: maxLength },
    parse: parsePassword,
    comparable: false,
    stored: { encode: (password: Password) => password.hash, decode: Password.fromHash },
    prepare: {
      async async(password: Password) {
        const [text, recipe] = [unhashed.get(password), newRecipe()]
        return text === undefined ? password : Password.fromHash(format(recipe, await derive(text, recipe)))
      },
      sync(password: Password) {
        const [text, recipe] = [unhashed.get(password), newRecipe()]
        if (text === undefined) return password
        return Password.fromHash(format(recipe, scryptSync(...argumentsFor(text, recipe))))
      },
    },
  }
}
