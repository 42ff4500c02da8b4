import { belongsTo, DefaultBase, field, hasMany, manyToMany, softDelete } from 'athanor'

export class Item extends DefaultBase.with(softDelete)('Item', {
  id: field.int().primaryKey(),
  name: field.string(),
  note: field.text().nullable(),
  choice: field.enum(['b', 'B', 'a']).nullable(),
  uuid: field.uuid().nullable(),
  int: field.int(),
  float: field.float().nullable(),
  boolean: field.boolean().nullable(),
  bigint: field.bigint().nullable(),
  decimal: field.decimal({ precision: 8, scale: 2 }).nullable(),
  wide: field.decimal({ precision: 30, scale: 2 }).nullable(),
  date: field.date().nullable(),
  at: field.dateTime().nullable(),
  bytes: field.bytes().nullable(),
  parentId: field.int().nullable(),
  parent: () => belongsTo(Item),
  children: () => hasMany(Item),
  peers: () => manyToMany(Item, { through: 'peer', key: 'fromId', targetKey: 'toId' }),
}) {}

const texts = [
  '',
  'a',
  'A',
  'a ',
  'ab',
  'a%',
  'a_',
  '\\',
  '[a]*?',
  'é',
  'É',
  'e',
  'Straße',
  'STRASSE',
  'Мир',
  'мир',
  'ΟΔΟΣ',
  'οδος',
  '日本',
  'ｚ',
  '😀',
]

/** The values of each field. They are few, so that rows tie and filters hit. */
export const domains: Record<string, readonly unknown[]> = {
  name: texts,
  note: texts,
  choice: ['b', 'B', 'a'],
  uuid: [
    '00000000-0000-1000-8000-0000000000ff',
    '0000000a-0000-4000-8000-000000000000',
    'f0000000-0000-7000-8000-000000000000',
  ],
  int: [-1, 0, 2, 10],
  float: [-1.5, 0, 0.3, 0.1 + 0.2, 1e300],
  boolean: [false, true],
  bigint: [-5n, 9n, 2n ** 53n, 2n ** 53n + 1n],
  decimal: ['-10.00', '-9.00', '0.10', '9.00', '10.00'],
  wide: ['-10.00', '-9.00', '9.00', '1234567890123456789012345.01', '1234567890123456789012345.02'],
  date: ['0099-01-01', '1969-12-31', '2024-02-29'],
  at: [-1, 0, 1, 1_700_000_000_000].map((time) => new Date(time)),
  bytes: [[], [0], [0, 1], [255]].map((bytes) => new Uint8Array(bytes)),
}

export const isNullable = (name: string) => name !== 'name' && name !== 'int'

export type Data = Record<string, unknown>

export interface Query {
  where?: Data
  orderBy?: Data[]
  limit?: number
  offset?: number
  withDeleted?: boolean
  count?: true
  load?: Record<string, Query>
}

function compare(name: string, a: unknown, b: unknown): number {
  const rank = (value: unknown) => {
    if (name === 'decimal' || name === 'wide') return BigInt(String(value).replace('.', ''))
    if (typeof value === 'string' || value instanceof Uint8Array) return Buffer.from(value).toString('hex')
    return typeof value === 'bigint' ? value : Number(value)
  }
  return rank(a) < rank(b) ? -1 : rank(a) > rank(b) ? 1 : 0
}

function passes(name: string, stored: unknown, { ignoreCase, ...tests }: Data): boolean {
  const fold = (text: unknown) => (ignoreCase && typeof text === 'string' ? text.toUpperCase() : text)
  const value = fold(stored)
  const order = (other: unknown) => (value === null ? Number.NaN : compare(name, value, fold(other)))
  const equals = (other: unknown) => (other === null ? value === null : order(other) === 0)
  const text = (method: 'includes' | 'startsWith' | 'endsWith', other: unknown) =>
    value !== null && String(value)[method](String(fold(other)))
  const operators: Record<string, (operand: never) => boolean> = {
    eq: equals,
    ne: (other) => !equals(other),
    gt: (other) => order(other) > 0,
    gte: (other) => order(other) >= 0,
    lt: (other) => order(other) < 0,
    lte: (other) => order(other) <= 0,
    between: ([low, high]: unknown[]) => order(low) >= 0 && order(high) <= 0,
    in: (list: unknown[]) => list.some(equals),
    notIn: (list: unknown[]) => !list.some(equals),
    isNull: (wanted) => (value === null) === wanted,
    contains: (other) => text('includes', other),
    startsWith: (other) => text('startsWith', other),
    endsWith: (other) => text('endsWith', other),
  }
  return Object.entries(tests).every(([operator, operand]) => operators[operator]?.(operand as never))
}

/** Answers queries from rows in memory, as the manual says that they are answered. */
export class Oracle {
  constructor(
    readonly rows: readonly Data[],
    readonly peers: ReadonlyMap<unknown, readonly unknown[]>,
  ) {}

  /** The rows that match, in order, before any limit or offset. */
  find({ where = {}, orderBy = [], withDeleted }: Query, among = this.rows): Data[] {
    const terms = orderBy.map((term) => this.#term(term))
    const tiebreak = this.#term({ id: { direction: terms.at(-1)?.direction ?? 'asc' } })
    return among
      .filter((row) => (withDeleted || row.deletedAt === null) && this.#matches(row, where))
      .sort((a, b) => [...terms, tiebreak].reduce((result, term) => result || term.compare(a, b), 0))
  }

  load(row: Data, loads: Query['load'] = {}): Data {
    const loaded = Object.entries(loads).map(([name, query]) => {
      const found = this.#related(row, name, query)
        .slice(0, query.limit)
        .map((other) => this.load(other, query.load))
      return [name, query.count ? found.length : name === 'parent' ? (found[0] ?? null) : found]
    })
    return { ...row, ...Object.fromEntries(loaded) }
  }

  #related(row: Data, name: string, query: Query = {}): Data[] {
    const isRelated = ({ id, parentId }: Data) => {
      if (name === 'peers') return this.peers.get(row.id)?.includes(id)
      return name === 'parent' ? id === row.parentId : parentId === row.id
    }
    return this.find(query, this.rows.filter(isRelated))
  }

  #term(
    term: Data,
    reach = (row: Data): Data | undefined => row,
  ): { direction: unknown; compare(a: Data, b: Data): number } {
    const [name, how] = Object.entries(term)[0] as [string, Data]
    if (name === 'parent') return this.#term(how, (row) => this.#related(reach(row) ?? {}, name)[0])
    const { direction, nulls = direction === 'asc' ? 'last' : 'first' } = how
    return {
      direction,
      compare(a, b) {
        const [left, right] = [a, b].map((row) => reach(row)?.[name] ?? null)
        if (left !== null && right !== null) return compare(name, left, right) * (direction === 'asc' ? 1 : -1)
        return (Number(left === null) - Number(right === null)) * (nulls === 'last' ? 1 : -1)
      },
    }
  }

  #matches(row: Data, where: Data): boolean {
    return Object.entries(where).every(([key, value]) => {
      if (key === 'and') return (value as Data[]).every((inner) => this.#matches(row, inner))
      if (key === 'or') return (value as Data[]).some((inner) => this.#matches(row, inner))
      if (key === 'not') return !this.#matches(row, value as Data)
      if (key in domains) return passes(key, row[key], value as Data)
      if (key !== 'search') return this.#quantifies(this.#related(row, key), value as Data)
      const { text, fields, ignoreCase = true } = value as Data
      return (fields as string[]).some((name) => passes(name, row[name], { contains: text, ignoreCase }))
    })
  }

  #quantifies(related: Data[], quantifiers: Data): boolean {
    return Object.entries(quantifiers).every(([quantifier, where]) => {
      if (where === null) return (related.length === 0) === (quantifier === 'is')
      const { length } = related.filter((other) => this.#matches(other, where as Data))
      if (quantifier === 'every') return length === related.length
      return length > 0 === (quantifier === 'some' || quantifier === 'is')
    })
  }
}
