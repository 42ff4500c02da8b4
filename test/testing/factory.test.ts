import { BigIntBase, belongsTo, DefaultBase, dto, field, inherit, UUIDBase } from 'athanor'
import { createTestClient, factory } from 'athanor/testing'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { databases } from '../support/databases.js'
import { Author, Book, models } from './models.js'

class Everything extends BigIntBase('Everything', {
  code: field.string({ max: 2 }).unique(),
  body: field.text(),
  even: field.int().validate((value) => value % 2 === 0),
  seat: field.int().unique(),
  ratio: field.float(),
  share: field.decimal({ precision: 3, scale: 3 }),
  big: field.bigint(),
  on: field.boolean(),
  day: field.date(),
  at: field.dateTime(),
  token: field.uuid(),
  blob: field.bytes(),
  free: field.json(),
  sku: field.string({ max: 8 }).schema(z.string().regex(/^[A-Z]{3}-\d{4}$/)),
  hidden: field.string().private(),
  secret: field.encrypted({ keys: ['k'.repeat(43)] }),
}) {}
class Person extends UUIDBase(
  'Person',
  { login: field.string().unique() },
  { inheritance: 'joined', abstract: true },
) {}
class Clerk extends inherit(Person, 'Clerk', { desk: field.int() }) {}
class Loan extends DefaultBase('Loan', {
  bookId: field.uuid().primaryKey(),
  personId: field.uuid().primaryKey(),
  copy: field.enum(['a', 'b']).primaryKey(),
  book: () => belongsTo(Book),
  person: () => belongsTo(Person),
}) {}

describe.each(databases)('a factory on $name', ({ required, open }) => {
  required()

  it('creates rows of every type, with unique values where they must be', async () => {
    const db = await open([Everything])
    await factory(Everything, { db, seed: 1 }).createMany(20)
    await factory(Everything, { db, seed: 1 }).createMany(20)
    expect(await db.repository(Everything).count()).toBe(40)
  })

  it('creates required parents, of an abstract class too, and heeds a composite key', async () => {
    const db = await open([...models, Person, Clerk, Loan])
    const loans = factory(Loan, { db })
    const { bookId, personId } = await loans.create({ book: { author: { name: 'Ada' } } })
    expect(await db.repository(Book).get(bookId, { load: { author: true } })).toMatchObject({ author: { name: 'Ada' } })
    expect(await db.repository(Person).get(personId)).toBeInstanceOf(Clerk)
    await loans.create({ bookId, personId })
    await expect(loans.create({ bookId, personId })).rejects.toThrow(/Loan.copy: it is unique/)
  })
})

describe('factory(Model)', () => {
  it('gives the same data for the same seed, and other data otherwise', () => {
    const make = (seed?: number) => factory(Everything, { seed }).buildMany(3)
    expect(make(7)).toEqual(make(7))
    expect(make(7)).not.toEqual(make(8))
    expect(make()).not.toEqual(make())
  })

  it('is plausible, and leaves out what the app fills in', () => {
    expect(factory(Author, { seed: 1 }).build()).toEqual({
      name: expect.stringMatching(/^[A-Z]\S+ [A-Z]/),
      email: expect.stringMatching(/@example\./),
      dob: expect.stringMatching(/^\d{4}-/),
    })
  })

  it('takes defaults and overrides, by index too', () => {
    const books = factory(Book, { defaults: (index) => ({ title: `Part ${index}`, format: 'audio' as const }) })
    expect([books.build(), ...books.buildMany(2, (index) => ({ price: index, isbn: null }))]).toMatchObject([
      { title: 'Part 0', format: 'audio' },
      { title: 'Part 1', price: 0, isbn: null },
      { title: 'Part 2', price: 1 },
    ])
  })

  it('creates in the database of client.run, and says so where it has none', async () => {
    await using client = await createTestClient({ models })
    await expect(factory(Book).create()).rejects.toThrow('client.factory(Book)')
    expect(await client.run(() => factory(Book).create())).toBeInstanceOf(Book)
  })

  it('hashes a password that is given, and lets no guess match any other', async () => {
    class User extends UUIDBase('User', { password: field.password({ cost: { logN: 2, r: 1, p: 1 } }) }) {}
    await using client = await createTestClient({ models: [User] })
    const users = [await client.factory(User).create({ password: 'tea' }), await client.factory(User).create()]
    expect(users.map(({ password }) => password.verifySync('tea'))).toEqual([true, false])
  })

  it('refuses a row that needs another of its kind first', async () => {
    class Link extends UUIDBase('Link', { nextId: field.uuid(), next: () => belongsTo(Link) }) {}
    await using client = await createTestClient({ models: [Link] })
    await expect(client.factory(Link).create()).rejects.toThrow('cannot make Link.nextId')
  })
})

describe('factory(schema)', () => {
  const Tree: z.ZodType = z.lazy(() => z.object({ children: z.array(Tree), twin: Tree.nullable() }))
  const schemas = {
    formats: z.tuple([
      z.email(),
      z.url(),
      z.uuid(),
      z.uuidv7(),
      z.iso.date(),
      z.iso.datetime(),
      z.iso.time(),
      z.ipv4(),
    ]),
    rarer: z.tuple([z.ipv6(), z.cidrv4(), z.base64(), z.nanoid(), z.ulid(), z.e164(), z.hex(), z.jwt(), z.httpUrl()]),
    lengths: z.tuple([z.string().min(300), z.string().length(2), z.string().max(0), z.email().max(12)]),
    affixes: z.string().startsWith('A_').endsWith('!').uppercase().max(9),
    patterns: z.tuple([z.string().regex(/^\d{3}-[a-f]+$/), z.string().min(8).regex(/[A-Z]/).regex(/\d/)]),
    numbers: z.tuple([z.int().gt(5).lt(7), z.number().negative(), z.number().gt(0).lt(0.01), z.int().min(1e9)]),
    steps: z.tuple([z.number().multipleOf(0.05), z.int().multipleOf(7), z.bigint().positive(), z.uint32()]),
    dates: z.date().min(new Date('2100-01-01')),
    collections: z.tuple([z.set(z.int()).min(2), z.map(z.uuid(), z.null()), z.record(z.enum(['a', 'b']), z.boolean())]),
    wrappers: z.tuple([z.stringbool(), z.coerce.number(), z.string().transform(Number).pipe(z.int()), z.json()]),
    texts: z.tuple([z.templateLiteral([z.int(), 'px']), z.file().mime('image/png').max(5)]),
    mixed: z.object({ a: z.int() }).and(z.object({ b: z.literal('b') })),
    refined: z.object({ from: z.date(), to: z.date() }).refine(({ from, to }) => from < to),
    either: z.object({ a: z.int().optional(), b: z.int().optional() }).refine(({ a, b }) => !a !== !b),
    examples: z
      .string()
      .refine((text) => text === 'open sesame')
      .meta({ examples: ['open sesame'] }),
    recursive: Tree,
    dto: dto.write(Everything),
  }

  it.each(Object.entries(schemas))('passes %s', (_, schema: z.ZodType) => {
    const values = factory(schema, { seed: 3 }).buildMany(5)
    expect(values.filter((value) => !schema.safeParse(value).success)).toEqual([])
  })

  it('picks the branch that the overrides fit, and lets them be wrong', () => {
    const branches = [
      z.object({ kind: z.literal('a'), a: z.int() }),
      z.object({ kind: z.literal('b'), b: z.int() }),
    ] as const
    const made = factory(z.discriminatedUnion('kind', branches)).buildMany(9, { kind: 'b' })
    expect(made.every((each) => 'b' in each)).toBe(true)
    expect(factory(dto.write(Author)).build({ email: 'nope' }).email).toBe('nope')
  })

  it('names the rule that it cannot meet, and does without where the value is given', () => {
    const iban = z.string().refine((text) => text === 'NL91', 'Not an IBAN')
    const accounts = factory(z.object({ bank: z.object({ iban }) }))
    expect(() => accounts.build()).toThrow(/cannot make input.bank.iban: 200 values were refused.*"Not an IBAN"/)
    expect(accounts.build({ bank: { iban: 'NL91' } })).toEqual({ bank: { iban: 'NL91' } })
    expect(() => factory(z.instanceof(URL)).build()).toThrow('of the type "custom"')
  })
})
