import { dto, field, hasMany, UUIDBase } from 'athanor'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { serializerFor } from '../../src/dto/serializer.js'

class Person extends UUIDBase('Person', {
  firstName: field.string(),
  tags: field.json(z.array(z.string()).transform((tags) => tags.toSorted())).nullable(),
  pets: () => hasMany(Pet),
}) {}
class Pet extends UUIDBase('Pet', { petName: field.string(), personId: field.uuid() }) {}

const redacted = z.string().transform(() => '***')

it.each([
  ['at the top', dto.read(Person).transform((person) => ({ ...person, firstName: '***' }))],
  ['in a list', dto.read(Person).extend({ firstName: redacted.optional() }).array()],
  ['before a pipe', redacted.pipe(z.string())],
  ['in a union', z.union([z.number(), z.lazy(() => z.record(z.string(), redacted))])],
  ['as a preprocess', z.preprocess(String, z.string())],
])('refuses a response with a transform %s', (_, schema) => {
  expect(() => serializerFor(schema)).toThrow(/transform.*would never run/)
})

it("sends a JSON field whose own schema has a transform, and runs a codec's encode", () => {
  const firstName = z.codec(z.string(), z.string(), { decode: String, encode: () => '***' })
  const write = serializerFor(dto.read(Person, { only: ['tags'] }).extend({ firstName }))
  expect(write({ tags: ['a'], firstName: 'Ada' })).toBe('{"tags":["a"],"firstName":"***"}')
})

it.each([
  [['firstName'], ['first_name']],
  [['first_name'], ['first_name']],
  [
    ['pets', 0, 'petName'],
    ['pets', 0, 'pet_name'],
  ],
])("reports a refinement's path %j by names on the wire", (path, expected) => {
  const Write = dto.write(Person, { rename: 'snake_case', include: { pets: true } }).refine(() => false, { path })
  expect(Write.safeParse({ first_name: 'Ada' }).error?.issues).toMatchObject([{ path: expected }])
})
