import { createRequire } from 'node:module'
import type { Faker } from '@faker-js/faker'
import type RandExp from 'randexp'
import type { z } from 'zod'
import { fakeDate } from './numbers.js'
import type { Want } from './source.js'
import { email, fakeText, url } from './text.js'

/** The parts of a check's definition that say how to pass it. */
export interface CheckDefinition {
  readonly check?: string
  readonly format?: string
  readonly pattern?: RegExp
  readonly prefix?: string
  readonly suffix?: string
  readonly includes?: string
  readonly minimum?: number
  readonly maximum?: number
  readonly length?: number
  readonly size?: number
  readonly value?: number | bigint | Date
  readonly inclusive?: boolean
  readonly mime?: readonly string[]
}

/** A schema's checks. One such as `z.email()` is its own first check. */
export function checksOf({ _zod: { def } }: z.core.$ZodType): CheckDefinition[] {
  return [def, ...(def.checks ?? []).map((check) => check._zod.def)] as CheckDefinition[]
}

/** The least and the most that a string, a list, a set or a file may hold. */
export function sizeOf(checks: readonly CheckDefinition[], most = Number.POSITIVE_INFINITY): [number, number] {
  const bounds = (name: 'minimum' | 'maximum') => checks.flatMap((each) => each[name] ?? each.length ?? each.size ?? [])
  return [Math.max(0, ...bounds('minimum')), Math.min(most, ...bounds('maximum'))]
}

const base64 = (faker: Faker, encoding: BufferEncoding) => Buffer.from(faker.lorem.words(2)).toString(encoding)

const formats: Readonly<Record<string, (faker: Faker, want: Want) => string>> = {
  email,
  url,
  guid: (faker) => faker.string.uuid(),
  date: (_, want) => fakeDate(want).toISOString().slice(0, 10),
  datetime: (_, want) => fakeDate(want).toISOString(),
  duration: (_, { source }) => `PT${source.int(1, 59)}M`,
  // These ranges are set aside for documentation.
  ipv4: (_, { source }) => `192.0.2.${source.int(1, 254)}`,
  ipv6: (_, { source }) => `2001:db8::${source.int(1, 65_535).toString(16)}`,
  cidrv6: (_, { source }) => `2001:db8:${source.int(1, 65_535).toString(16)}::/48`,
  hostname: (faker) => `${faker.lorem.word()}.example.com`,
  base64: (faker) => base64(faker, 'base64'),
  base64url: (faker) => base64(faker, 'base64url'),
  emoji: (faker) => faker.internet.emoji({ types: ['food'] }),
  jwt: (faker) => faker.internet.jwt(),
  e164: (faker) => faker.phone.number({ style: 'international' }),
}

const affixes = ['starts_with', 'ends_with', 'includes', 'lowercase', 'uppercase']

function matching(pattern: RegExp, { source }: Want, longest: number) {
  const loaded = createRequire(import.meta.url)('randexp')
  const Generator: typeof RandExp = loaded.default ?? loaded
  const generator = new Generator(pattern)
  generator.max = longest
  generator.randInt = (from, to) => source.int(from, to)
  return generator.gen()
}

/** A string that is likely to pass a schema's checks. */
export function fakeString(checks: readonly CheckDefinition[], want: Want, most?: number): string {
  const [min, max] = sizeOf(checks, most)
  const has = (name: string) => checks.some(({ format }) => format === name)
  const special = checks.filter(({ format }) => format && !affixes.includes(format))
  const { format = '', pattern } = special[Math.floor(want.attempt / 3) % Math.max(special.length, 1)] ?? {}
  const make = Object.hasOwn(formats, format) ? formats[format] : undefined
  const { faker } = want.source
  const fitCase = (text: string) =>
    has('uppercase') ? text.toUpperCase() : has('lowercase') ? text.toLowerCase() : text

  if (format === 'email' && want.attempt >= 10) {
    return fitCase(`${faker.string.alpha(want.source.int(Math.max(min - 7, 1), Math.max(min, 8)))}@x.test`)
  }
  if (make && (want.attempt < 3 || want.attempt % 3 !== 0 || !pattern)) return fitCase(make(faker, want))
  if (format === 'regex' && want.attempt % 3 === 2) {
    // Patterns with no anchors, as those of a password are, each want only a part of the text.
    const parts = special.map((each) => (each.pattern ? matching(each.pattern, want, 3) : '')).join('')
    return parts + fakeText(want, Math.max(min - parts.length, 0), Math.max(max - parts.length, 0))
  }
  // A plausible value often matches a pattern that only limits its characters.
  if (pattern && (format !== 'regex' || want.attempt % 3 !== 0)) return matching(pattern, want, Math.max(min, 12))

  const joined = (name: 'prefix' | 'includes' | 'suffix') => checks.map((each) => each[name] ?? '').join('')
  const [start, end] = [joined('prefix'), joined('includes') + joined('suffix')]
  const taken = start.length + end.length
  return start + fitCase(fakeText(want, Math.max(min - taken, 0), Math.max(max - taken, 0))) + end
}
