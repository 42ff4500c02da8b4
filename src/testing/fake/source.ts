import { createRequire } from 'node:module'
import type { Faker } from '@faker-js/faker'

/** Dates are made around this one, and not around today, so that a seed gives the same data for good. */
const today = '2025-01-01T00:00:00.000Z'

/** How many values are tried before a rule is taken to be out of reach. */
export const attempts = 200

/** A seeded stream of fake data, which remembers the unique values that it has given. */
export class Source {
  readonly #given = new Map<unknown, Set<string>>()
  #faker: Faker | undefined

  /** Given another source in place of a seed, it draws from that one's stream, and remembers only its own values. */
  constructor(private readonly seed: number | Source) {}

  /** The library loads here, with one locale, and without a promise so that `build` needs none. */
  get faker(): Faker {
    if (this.seed instanceof Source) return this.seed.faker
    if (!this.#faker) {
      const { faker }: { faker: Faker } = createRequire(import.meta.url)('@faker-js/faker/locale/en')
      // The shared instance may be the user's too, and the package's main entry would load every locale.
      this.#faker = new (faker.constructor as typeof Faker)({ locale: faker.rawDefinitions })
      this.#faker.seed(this.seed)
      this.#faker.setDefaultRefDate(today)
    }
    return this.#faker
  }

  int(min: number, max: number): number {
    return this.faker.number.int({ min, max })
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.int(0, choices.length - 1)] as T
  }

  /** The values given so far for one unique field, or group of fields. */
  given(group: unknown): Set<string> {
    const given = this.#given.get(group) ?? new Set()
    this.#given.set(group, given)
    return given
  }
}

/** What factories with no seed and no database draw from, so that none repeats another. */
export const common: Source = new Source(20_250_101)

/** Where one value is wanted. */
export interface Want {
  readonly source: Source
  /** The field's name, which says what is plausible. */
  readonly name: string
  /** The model's name, if there is one. */
  readonly owner: string
  /** Names the value in errors. */
  readonly path: string
  /** How many values were refused before. The higher it is, the further from the plausible a value may be. */
  readonly attempt: number
  readonly depth: number
}

/** Tells values apart as the least exact of the databases does. */
export function fingerprint(values: readonly unknown[]): string {
  return JSON.stringify(values, (_, value) => (typeof value === 'bigint' ? String(value) : value)).toLowerCase()
}
