import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { validatorFor } from '../../src/http/validator.js'

const many = <T>(item: T) => Array<T>(5000).fill(item)
const keyed = (start: string) => Object.fromEntries(many(1).map((value, at) => [start + at, value]))

describe('a schema whose faults are limited', () => {
  it.each([
    ['an array', z.array(z.string()), many(1)],
    ['an array that is compiled already', z.compile(z.array(z.string())), many(1)],
    ['a tuple', z.tuple([z.int()], z.string()), many(1)],
    ['a record', z.record(z.string(), z.string()), keyed('a')],
    ['an open object', z.object({}).catchall(z.string()), keyed('a')],
    ['an array with asynchronous checks', z.array(z.int().refine(async () => false)), many(1)],
    ['short arrays within a short one', z.array(z.array(z.string())), Array(70).fill(Array(70).fill(1))],
  ])('keeps only the first of them in %s', async (_, schema, input) => {
    expect((await validatorFor(schema)(input)).error?.issues).toHaveLength(1002)
  })

  it('runs no refinement on items that it left unchecked', async () => {
    const schema = z.array(z.string().min(2)).refine((items) => [...items].every((item) => item.trim()))
    expect((await validatorFor(schema)([...many('a'), null])).success).toBe(false)
  })

  it.each([
    ['a later option of a union', z.union([z.array(z.string()), z.array(z.int()).refine(async () => true)]), many(1)],
    [
      'keys that the other side of an intersection takes',
      z.intersection(z.record(z.string().startsWith('a'), z.int()), z.record(z.string().startsWith('b'), z.int())),
      keyed('b'),
    ],
  ])('still accepts %s, and leaves the input whole', async (_, schema, input) => {
    const before = structuredClone(input)
    expect([(await validatorFor(schema)(input)).data, input]).toEqual([before, before])
  })

  it('may make new parts without end', async () => {
    const tree = (): z.ZodType => z.lazy(() => z.array(tree()))
    expect((await validatorFor(tree())([[], [[]]])).success).toBe(true)
  })
})
