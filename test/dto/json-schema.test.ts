import { Validator } from '@seriousme/openapi-schema-validator'
import { Ajv2020 } from 'ajv/dist/2020.js'
import { dto, field, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { JsonSchemas } from '../../src/dto/json-schema.js'
import { sent } from './json.js'
import { Account, Author, agatha, Book, Employee, Manager, Sample, sampleJson } from './models.js'

const ref = (name: string) => ({ $ref: `#/components/schemas/${name}` })

function componentsOf(schema: z.ZodType, io: 'input' | 'output') {
  const schemas = new JsonSchemas()
  schemas.of(schema, io)
  return schemas.components()
}

function violations(schema: z.ZodType, io: 'input' | 'output', json: unknown) {
  const schemas = new JsonSchemas()
  const document = { allOf: [schemas.of(schema, io)], components: { schemas: schemas.components() } }
  const validate = new Ajv2020({ strict: false, validateFormats: false }).compile(document)
  return validate(json) ? [] : validate.errors
}

describe('components', () => {
  it('names DTOs by model and purpose, or as told', () => {
    const schemas = new JsonSchemas()
    expect(schemas.of(dto.read(Author, { include: { books: true } }).array(), 'output')).toEqual({
      type: 'array',
      items: ref('AuthorRead'),
    })
    schemas.of(dto.write(Author, { include: { books: true } }), 'input')
    schemas.of(
      dto.patch(Author, { name: 'AuthorChanges' }).refine(() => true),
      'input',
    )
    expect(Object.keys(schemas.components())).toEqual([
      'BookRead',
      'AuthorRead',
      'AuthorBooksWrite',
      'AuthorWrite',
      'AuthorChanges',
    ])
  })

  it('shares a name between equal DTOs, and numbers different ones', () => {
    const schemas = new JsonSchemas()
    const Card = dto.read(Book, { name: 'Card', only: ['title'] })
    const dtos = [dto.read(Book), dto.read(Book), dto.read(Book, { only: ['id'] }), Card.extend({ n: z.int() }), Card]
    expect(dtos.map((each) => schemas.of(each, 'output'))).toEqual(
      ['BookRead', 'BookRead', 'BookRead2', 'BookRead3', 'Card'].map(ref),
    )
  })

  it('names a schema by its meta id, apart for input and output', () => {
    const schemas = new JsonSchemas()
    const Page = z.object({ size: z.int().default(10) }).meta({ id: 'Page' })
    expect([schemas.of(Page, 'output'), schemas.of(Page, 'input')]).toEqual([ref('Page'), ref('PageInput')])
  })

  it('makes a valid OpenAPI document', async () => {
    const schemas = new JsonSchemas()
    for (const model of [Author, Book, Sample, Account, Manager] as const) {
      schemas.of(dto.read(model), 'output')
      schemas.of(dto.write(model), 'input')
    }
    schemas.of(z.json(), 'input')
    const document = {
      openapi: '3.1.0',
      info: { title: 'T', version: '1' },
      components: { schemas: schemas.components() },
    }
    expect(await new Validator().validate(document)).toEqual({ valid: true })
  })
})

describe('fields', () => {
  it('shows aliases, descriptions, examples, defaults and what is required', () => {
    expect(componentsOf(dto.write(Account, { strict: true }), 'input').AccountWrite).toMatchObject({
      properties: {
        identifier: { type: 'integer', description: 'Its number', examples: [7] },
        balance: { default: 0 },
        password: { type: 'string', writeOnly: true },
      },
      required: ['identifier', 'countryCode', 'password'],
      additionalProperties: false,
    })
  })

  it('tells what is accepted from what is sent', () => {
    expect(componentsOf(dto.write(Book), 'input').BookWrite?.properties).toMatchObject({
      price: { type: ['string', 'number', 'null'] },
      copiesSold: { type: ['string', 'integer'], default: '0' },
    })
    expect(componentsOf(dto.read(Book), 'output').BookRead?.properties).toMatchObject({
      price: { type: ['string', 'null'] },
      copiesSold: { type: 'string' },
      tags: { type: 'array', items: { type: 'string' } },
    })
  })

  it('calls no default function, and shows no secret default', () => {
    class Key extends UUIDBase('Key', {
      made: field.text().default(() => expect.unreachable()),
      pin: field.text().default('1234').writeOnly(),
    }) {}
    const properties = { made: { type: 'string' }, pin: { type: 'string', writeOnly: true } }
    expect(componentsOf(dto.write(Key), 'input').KeyWrite).toEqual({ type: 'object', properties })
    expect(z.toJSONSchema(dto.write(Key), { io: 'input' }).properties).toEqual(properties)
  })

  it("works with Zod's own toJSONSchema", () => {
    expect(z.toJSONSchema(dto.write(Book), { io: 'input' })).toMatchObject({
      properties: { title: { type: 'string', maxLength: 255 }, tags: { type: 'array' } },
      required: ['title', 'authorId'],
    })
  })
})

describe('the output schema', () => {
  const Tree: z.ZodType = z.object({ kids: z.lazy(() => Tree.array().max(2)) })
  const sample = new Sample({ ...dto.write(Sample).parse(sampleJson), id: 1 })

  it.each<[z.ZodType, unknown]>([
    [dto.read(Sample), sample],
    [dto.read(Author, { rename: 'snake_case', include: { books: { include: { author: true } } } }), agatha()],
    [
      dto.read(Author, { include: { profile: true, books: { count: true } } }),
      Object.assign(agatha(), { profile: null, books: 0 }),
    ],
    [dto.write(Account), new Account({ id: 1, countryCode: 'GB', password: 'pw' })],
    [z.union([dto.read(Employee), dto.read(Manager)]), new Manager({ name: 'M', bonus: 1 })],
    [dto.read(Author).and(z.object({ initial: z.string() })), agatha()],
    [
      z.object({ at: z.date(), n: z.literal(1n), any: z.unknown(), e: z.enum(['a']).nullable() }),
      { at: new Date(), n: 1n, e: null },
    ],
    [z.tuple([z.bigint(), z.array(z.int().optional())]), [1n, [undefined]]],
    [z.map(z.number(), z.set(z.date())), new Map([[1, new Set([new Date()])]])],
    [z.codec(z.string(), z.number(), { decode: Number, encode: String }), 1],
    [Tree, { kids: [{ kids: [] }] }],
  ])('fits what is sent, and not just anything (%#)', (schema, value) => {
    expect(violations(schema, 'output', sent(schema, value))).toEqual([])
    expect(violations(schema, 'output', { kids: 1 })).not.toEqual([])
  })

  it('has a twin for input that fits what is accepted', () => {
    expect(violations(dto.write(Sample), 'input', { ...sampleJson, big: 1, wide: 1.5, id: 'ignored' })).toEqual([])
  })
})
