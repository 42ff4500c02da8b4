import { belongsTo, describeModel, dto, field, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { inputSchemaOf, typeSchemaOf } from '../../src/dto/field-schema.js'
import { modelInfo } from '../../src/model/model-info.js'
import { faults } from './json.js'
import { Account, Author, Book, Engineer, Genre, Manager, Money, Sample, sampleJson } from './models.js'

const ways = [
  { name: 'as it is', ready: <S extends z.ZodType>(schema: S) => schema },
  { name: 'compiled', ready: <S extends z.ZodType>(schema: S) => z.compile(schema) },
]
const account = { identifier: 1, countryCode: 'gb', password: 'pw' }
const parsedAccount = { id: 1, countryCode: 'GB', balance: 0, password: 'pw' }

describe.each(ways)('values, with a DTO $name', ({ ready }) => {
  const patch = ready(dto.patch(Sample))

  it("gives each field's value", () => {
    expect(ready(dto.write(Sample)).parse(sampleJson)).toEqual({
      ...sampleJson,
      big: 2n ** 53n + 1n,
      at: new Date(sampleJson.at),
      bytes: new Uint8Array([0, 1, 255]),
      secret: new Date(-1),
      money: new Money(250n),
    })
  })

  it.each([
    ['day', '1890-9-5', '1890-09-05'],
    ['at', '2020-01-01T12:00', new Date('2020-01-01T12:00Z')],
    ['at', '2020-01-01T12:00+05:30', new Date('2020-01-01T06:30Z')],
    ['big', 12, 12n],
    ['wide', 9.5, '9.50'],
    ['uuid', sampleJson.uuid.toUpperCase(), sampleJson.uuid],
    ['string', '😀😀😀😀😀', '😀😀😀😀😀'],
    ['data', [], []],
    ['data', 'bare', 'bare'],
    ['data', null, null],
  ])('reads %s from %j', (key, given, value) => {
    expect(patch.parse({ [key]: given })).toEqual({ [key]: value })
  })

  it.each([
    ['text', 'a\0b', /U\+0000/],
    ['text', 'a\ud800', /surrogate/],
    ['text', 5, /a string/],
    ['text', null, /not null/],
    ['string', 'sixsix', /at most 5/],
    ['day', '2021-02-30', /calendar/],
    ['at', '2021-02-30T00:00Z', /calendar/],
    ['int', 2 ** 31, /to 2147483647/],
    ['int', 1.5, /integer/],
    ['int', '1', /integer/],
    ['big', 2 ** 53, /as a string/],
    ['big', '9223372036854775808', /64 bits/],
    ['wide', '1.005', /2 decimal places/],
    ['state', 'dim', /"on", "off"/],
    ['uuid', 'x', /UUID/],
    ['bytes', 'not base64!', /base64/],
    ['money', 'much', /integer/],
    ['point', null, /not null/],
    ['point', [1, 'y'], /^point\.1: /],
    ['data', { a: ['\0'] }, /^data\.a\.0: /],
  ])('refuses %s as %j, and names the field', (key, given, message) => {
    expect(faults(patch, { [key]: given })).toEqual([expect.stringMatching(message)])
    expect(patch.safeParse({ [key]: given }).error?.issues[0]?.path[0]).toBe(key)
  })

  it('says of every missing field that it is required', () => {
    expect(faults(ready(dto.write(Sample)), {})).toEqual(Object.keys(sampleJson).map((key) => `${key}: Required`))
  })

  it('fills in defaults, each a value of its own', () => {
    const schema = ready(dto.write(Book, { only: ['copiesSold', 'tags', 'price'] }))
    expect(schema.parse({})).toStrictEqual({ copiesSold: 0n, tags: [] })
    expect(schema.parse({}).tags).not.toBe(schema.parse({}).tags)
  })

  it('calls a default function once for each input, and gives the stored form', () => {
    let calls = 0
    class Ticket extends UUIDBase('Ticket', {
      fee: field.decimal({ precision: 4, scale: 2 }).default(() => ++calls),
    }) {}
    const schema = ready(dto.write(Ticket))
    expect([schema.parse({}), schema.parse({})]).toEqual([{ fee: '1.00' }, { fee: '2.00' }])
  })

  it('leaves absent fields out of a patch, and lets null clear a nullable one', () => {
    expect(ready(dto.patch(Book)).parse({ price: null })).toStrictEqual({ price: null })
  })

  it("keeps the default of a field's own schema out of a patch", () => {
    class Post extends UUIDBase('Post', { kind: field.string().schema(z.string().default('note')) }) {}
    expect(ready(dto.patch(Post)).parse({})).toStrictEqual({})
  })

  it("applies a field's alias and schema, and keeps a password as text", () => {
    expect(ready(dto.write(Account)).parse(account)).toStrictEqual(parsedAccount)
  })

  it("checks what a field's schema gives, and runs validators", () => {
    expect(faults(ready(dto.write(Account)), { countryCode: 'ßß', balance: -1, password: '' })).toEqual([
      'identifier: Required',
      'countryCode: Expected at most 2 characters',
      'balance: Must not be negative',
      'password: Expected a password that is not empty',
    ])
  })
})

describe.each(ways)('keys, with a DTO $name', ({ ready }) => {
  const marked = { name: 'A', id: 'x', createdAt: 1, internalNote: 'x', reports: [] }

  it.each([
    dto.write(Author),
    dto.write(Author, { strict: true }),
    dto.patch(Author).strict(),
    dto.write(Author).loose(),
  ])('ignores read-only and private keys (%#)', (schema) => {
    expect(ready(schema).parse(marked)).toStrictEqual({ name: 'A' })
  })

  it('ignores them under their names on the wire', () => {
    const schema = ready(dto.write(Author, { strict: true, rename: 'snake_case' }))
    expect(schema.parse({ name: 'A', created_at: 1, internal_note: 'x' })).toStrictEqual({ name: 'A' })
  })

  it('refuses unknown and excluded keys when strict', () => {
    const schema = ready(dto.write(Author, { strict: true, exclude: ['dob'] }))
    expect(faults(schema, { ...marked, dob: null, age: 1 })).toEqual([': Unrecognized keys: "dob", "age"'])
  })

  it('passes no field on unchecked when loose', () => {
    const schema = ready(dto.write(Account, { exclude: ['balance'] }).loose())
    expect(schema.parse({ ...account, id: 'x', balance: -1, more: 1 })).toEqual({
      ...parsedAccount,
      balance: undefined,
      more: 1,
    })
  })

  it.each([null, 'text', [], 5])('refuses %j in place of an object', (input) => {
    expect(faults(ready(dto.write(Account, { strict: true })), input)).toEqual([
      expect.stringMatching(/expected object/),
    ])
  })

  it("keeps renames through Zod's methods", () => {
    const base = dto.write(Account)
    expect(ready(base.extend({ note: z.string() })).parse({ ...account, note: 'n' })).toEqual({
      ...parsedAccount,
      note: 'n',
    })
    expect(ready(base.extend({ identifier: z.string() })).parse({ ...account, identifier: 'a' }).id).toBe('a')
    expect(ready(base.pick({ identifier: true })).parse(account)).toStrictEqual({ id: 1 })
    expect(ready(base.omit({ balance: true }).partial()).parse({ identifier: 2 })).toStrictEqual({ id: 2 })
    expect(ready(base.describe('An account').array()).parse([account])).toEqual([parsedAccount])
    expect(ready(z.object({ one: base.nullable() })).parse({ one: account })).toEqual({ one: parsedAccount })
    expect(ready(z.union([base.strict(), z.unknown()])).parse({ ...account, isAdmin: true })).toEqual(parsedAccount)
  })

  it("shows a refinement the model's names", () => {
    const schema = ready(dto.write(Account).refine(({ id }) => id > 1, 'Too low'))
    expect([faults(schema, account), faults(schema, { ...account, identifier: 2 })]).toEqual([[': Too low'], []])
  })

  it("tells a hierarchy's write DTOs apart by the discriminator", () => {
    const schema = ready(z.discriminatedUnion('type', [dto.write(Manager), dto.write(Engineer)]))
    const input = { type: 'engineer', name: 'E', language: 'C', bonus: 1 }
    expect(schema.parse(input)).toEqual({ type: 'engineer', name: 'E', language: 'C' })
    expect(ready(dto.write(Manager)).safeParse(input).success).toBe(false)
    expect(ready(dto.patch(Manager, { strict: true })).parse({ type: 'engineer' })).toEqual({})
  })
})

describe('less common uses', () => {
  it('parses asynchronously', async () => {
    class Invite extends UUIDBase('Invite', {
      code: field
        .string()
        .alias('c')
        .schema(z.string().refine(async (code) => code === 'ok')),
    }) {}
    expect(await dto.write(Invite).parseAsync({ c: 'ok' })).toEqual({ code: 'ok' })
    expect((await dto.write(Invite).safeParseAsync({ c: 'no' })).success).toBe(false)
  })

  it('does not take an asynchronous validator for a pass', () => {
    class Slow extends UUIDBase('Slow', { n: field.int().validate((async () => false) as never) }) {}
    expect(() => dto.write(Slow).parse({ n: 1 })).toThrow(/Slow.n returned a promise/)
  })

  it('blames the model for a default that does not fit', () => {
    class Odd extends UUIDBase('Odd', { day: field.date().default(() => 'soon') }) {}
    expect(() => dto.write(Odd).parse({})).toThrow(/Odd.day has a default that does not fit/)
  })

  it('encodes values back to JSON', () => {
    const schema = dto.write(Sample, { rename: { big: 'large' } })
    const { big: large, ...rest } = sampleJson
    expect(schema.encode(schema.parse({ ...rest, large }))).toEqual({ ...rest, large })
  })

  it('follows a foreign key that is widened after the DTO is made', () => {
    class Shelf extends UUIDBase('Shelf', { genreId: field.int(), genre: () => belongsTo(Genre) }) {}
    const schema = z.compile(dto.write(Shelf))
    describeModel(Shelf)
    expect(schema.parse({ genreId: 2 ** 40 })).toEqual({ genreId: 2 ** 40 })
  })

  it("reads a filter's value without the field's validators", () => {
    const schemas = modelInfo(Account)
      .fields.filter(({ name }) => name === 'balance')
      .flatMap((balance) => [typeSchemaOf(balance), inputSchemaOf(balance)])
    expect(schemas.map((schema) => schema.safeParse(-1).success)).toEqual([true, false])
  })
})
