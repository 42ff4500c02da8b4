import { dto } from 'athanor'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serializerFor } from '../../src/dto/serializer.js'
import { stringify } from '../../src/dto/value-writers.js'
import { sent } from './json.js'
import {
  Account,
  Author,
  agatha,
  Contractor,
  Employee,
  Engineer,
  Manager,
  Sales,
  Sample,
  sampleJson,
} from './models.js'

const coded = (code: string, message: RegExp) =>
  expect.objectContaining({ code, message: expect.stringMatching(message) })
const Name = dto.read(Author, { only: ['name'] })

describe('a read DTO', () => {
  const sample = new Sample({ ...dto.write(Sample).parse(sampleJson), id: 1 })

  it('sends every type as it was written', () => {
    expect(sent(dto.read(Sample), sample)).toEqual({ id: 1, ...sampleJson })
  })

  it('parses what it sent', () => {
    expect(dto.read(Sample).parse(sent(dto.read(Sample), sample))).toEqual(sample.toDict())
  })

  it('sends null in a JSON field', () => {
    expect(sent(dto.read(Sample, { only: ['data'] }), { data: null })).toEqual({ data: null })
  })

  it('holds marks and a strategy at every depth', () => {
    const schema = dto.read(Author, {
      only: ['name'],
      rename: 'snake_case',
      include: {
        books: {
          exclude: ['id', 'authorId', 'createdAt', 'updatedAt'],
          include: { author: { exclude: ['id', 'createdAt', 'updatedAt'] } },
        },
      },
    })
    const book = { title: 'Curtain', price: '9.50', copies_sold: '9007199254740993', published_at: null, tags: [] }
    expect(sent(schema, agatha())).toEqual({
      name: 'Agatha',
      books: [{ ...book, author: { name: 'Agatha', dob: '1890-09-15' } }],
    })
  })

  it('sends getters, counts and a relation that found no row', () => {
    const schema = dto.read(Author, {
      only: [],
      getters: { initial: z.string() },
      include: { books: { count: true }, profile: true },
      rename: { books: 'bookCount', initial: 'letter' },
    })
    expect(sent(schema, Object.assign(agatha(), { books: 3, profile: null }))).toEqual({
      letter: 'A',
      bookCount: 3,
      profile: null,
    })
  })

  it("still sends after Zod's methods, without running validators", () => {
    const row = Object.assign(new Account({ id: 1, countryCode: 'gb', balance: -1, password: 'pw' }), { rank: 2 })
    const schema = dto
      .read(Account)
      .pick({ identifier: true, balance: true })
      .extend({ rank: z.int() })
      .refine(() => false)
    expect(sent(z.object({ items: schema.array() }), { items: [row], other: 1 })).toEqual({
      items: [{ identifier: 1, balance: -1, rank: 2 }],
    })
  })

  it('sends the rows of an SQLQuery', () => {
    expect(sent(dto.read(Sales), new Sales({ region: 'N', total: 5, margin: 1 }))).toEqual({ region: 'N', total: '5' })
  })

  it('names a relation that was not loaded', () => {
    const schema = dto.read(Author, { include: { books: { include: { genres: true } } } })
    expect(() => sent(schema, agatha())).toThrow(coded('relation_not_loaded', /"books.0.genres".*Book.genres/))
  })

  it('skips such a relation where it is optional', () => {
    const schema = dto.read(Author, { only: ['name'], include: { profile: true } }).partial({ profile: true })
    expect(sent(schema, agatha())).toEqual({ name: 'Agatha' })
  })
})

describe('secrets', () => {
  it('sends no write-only field of a write DTO', () => {
    const schemas = [dto.write(Author), z.object(dto.patch(Author).shape)]
    expect(schemas.map((schema) => sent(schema, agatha()))).toEqual(
      Array(2).fill({ name: 'Agatha', dob: '1890-09-15' }),
    )
  })

  it.each([z.unknown(), z.any(), z.looseObject({ name: z.string() }), z.record(z.string(), z.unknown()), z.custom()])(
    'sends a row at an untyped spot by its toJSON (%#)',
    (schema) => {
      const row = new Author({ name: 'A', email: 'hush', internalNote: 'hush' })
      expect(sent(schema, row)).toEqual(row.toJSON())
    },
  )

  it('sends no excluded field of a loose DTO', () => {
    expect(sent(Name.loose(), new Author({ name: 'A' }))).toEqual({ name: 'A' })
  })

  it("refuses a row whose own marks another model's DTO would break", () => {
    const row = new Contractor({ name: 'C', type: 'x', bonus: 1 })
    expect(() => sent(dto.read(Manager), row)).toThrow(coded('response_mismatch', /Contractor.bonus/))
    expect(sent(Name, row)).toEqual({ name: 'C' })
  })
})

describe('a hierarchy', () => {
  const rows = [
    new Manager({ name: 'M', bonus: 1 }),
    new Engineer({ name: 'E', language: 'C' }),
    new Employee({ name: 'X' }),
  ]
  const Parent = dto.read(Employee, { exclude: ['id'] })

  it('sends each row by the DTO of its nearest class, in whatever order they stand', () => {
    expect(sent(z.union([Parent, dto.read(Manager, { exclude: ['id'] })]).array(), rows)).toEqual([
      { name: 'M', type: 'manager', bonus: 1 },
      { name: 'E', type: 'engineer' },
      { name: 'X', type: 'employee' },
    ])
  })

  it("does not fall back on the parent's DTO when the child's fails", () => {
    const schema = z.union([dto.read(Manager, { include: { notes: true } }), Parent])
    expect(() => sent(schema, rows[0])).toThrow(coded('relation_not_loaded', /Manager.notes/))
  })
})

describe('any Zod schema', () => {
  const Tree: z.ZodType = z.object({ n: z.number(), kids: z.lazy(() => Tree.array()) })
  const seconds = z.codec(z.number(), z.date(), { decode: (n) => new Date(n * 1000), encode: (date) => +date / 1000 })
  const tagged = [z.object({ t: z.literal('a'), a: z.int() }), z.object({ t: z.literal('b'), b: z.int() })] as const

  it.each<[z.ZodType, unknown, string]>([
    [z.object({}), { a: 1 }, '{}'],
    [z.object({ a: z.int().optional(), b: z.int().nullish(), c: z.int() }), { b: null, c: 1 }, '{"b":null,"c":1}'],
    [z.object({ a: z.int().optional(), b: z.unknown() }), {}, '{}'],
    [z.object({ a: z.int().default(4) }), {}, '{"a":4}'],
    [
      z.object({ '"\n}`$x\\': z.int(), constructor: z.string().optional() }),
      { '"\n}`$x\\': 1 },
      '{"\\"\\n}`$x\\\\":1}',
    ],
    [z.object({ a: z.int().optional() }).catchall(z.bigint()), { b: 1n }, '{"b":"1"}'],
    [z.array(z.int().optional()), [1, undefined], '[1,null]'],
    [z.tuple([z.date(), z.bigint()]), [new Date(0), 1n, 'more'], '["1970-01-01T00:00:00.000Z","1"]'],
    [z.tuple([z.string()], z.int()), ['a', 1, 2], '["a",1,2]'],
    [z.record(z.string(), Name), { x: { name: 'A', dob: null } }, '{"x":{"name":"A"}}'],
    [z.partialRecord(z.enum(['a', 'b']), z.int()), { a: 1, c: 2 }, '{"a":1}'],
    [z.map(z.string(), z.set(z.int())), new Map([['a', new Set([1])]]), '{"a":[1]}'],
    [z.union([z.string(), z.date(), z.null()]), new Date(0), '"1970-01-01T00:00:00.000Z"'],
    [z.union([z.object({ a: z.int() }), z.object({ b: z.int() })]), { b: 1, c: 2 }, '{"b":1}'],
    [z.discriminatedUnion('t', tagged), { t: 'b', a: 1, b: 2 }, '{"t":"b","b":2}'],
    [
      z.object({ o: z.object({ a: z.int() }) }).and(z.object({ o: z.object({ b: z.int() }) })),
      { o: { a: 1, b: 2, c: 3 } },
      '{"o":{"a":1,"b":2}}',
    ],
    [Tree, { n: 1, x: 0, kids: [{ n: 2, x: 0, kids: [] }] }, '{"n":1,"kids":[{"n":2,"kids":[]}]}'],
    [z.unknown().pipe(z.number()), 5, '5'],
    [seconds, new Date(2000), '2'],
    [z.object({ a: z.int() }).readonly().catch({ a: 0 }), { a: 1, b: 2 }, '{"a":1}'],
  ])('writes case %#', (schema, value, text) => {
    expect(serializerFor(schema)(value)).toBe(text)
  })

  it.each<[z.ZodType, unknown, RegExp]>([
    [Name, null, /^The response is null, but its schema asks for an object/],
    [Name.array(), [{ name: 'A' }, {}], /^"1.name" in the response is missing/],
    [Name, { name: null }, /is null/],
    [z.object({ a: z.int().nullable() }), {}, /"a" in the response is missing/],
    [z.number(), Number.NaN, /NaN/],
    [z.number(), '1,"admin":true', /is a string, but/],
    [z.date(), new Date(Number.NaN), /valid Date/],
    [z.enum(['a']), 'b', /"a"/],
    [z.union([z.string(), z.int()]), true, /union/],
    [dto.read(Author, { include: { books: { count: true } } }), agatha(), /"books" in the response is an array/],
  ])('throws for mismatch %#', (schema, value, message) => {
    expect(() => serializerFor(schema)(value)).toThrow(coded('response_mismatch', message))
  })

  it('writes text, instants and JSON as JSON.stringify does', () => {
    const write = serializerFor(z.tuple([z.string(), z.date(), z.date(), z.json()]))
    const text = fc.string({ unit: fc.integer({ min: 0, max: 0xffff }).map((unit) => String.fromCharCode(unit)) })
    const usual = fc.date({ min: new Date('0900-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
    const values = fc.tuple(fc.oneof(text, fc.string()), usual, fc.date({ noInvalidDate: true }), fc.jsonValue())
    fc.assert(
      fc.property(values, (value) => void expect(write(value)).toBe(JSON.stringify(value))),
      { seed: 1, numRuns: 1000 },
    )
  })
})

describe('stringify', () => {
  it('writes rows, bigints and bytes at any depth', () => {
    const row = new Account({ id: 1, countryCode: 'GB', password: 'pw' })
    const value = {
      rows: [row],
      big: 1n,
      bytes: [Buffer.from('hi'), new Uint8Array([0, 104, 105]).subarray(1)],
      hash: row.password,
    }
    expect(JSON.parse(stringify(value))).toEqual({
      rows: [{ identifier: 1, countryCode: 'GB', balance: 0, isAdmin: false }],
      big: '1',
      bytes: ['aGk=', 'aGk='],
    })
  })

  it('writes undefined as null', () => {
    expect(stringify(undefined)).toBe('null')
  })
})
