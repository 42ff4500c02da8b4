import type { z } from 'zod'
import { definitionOf } from '../../dto/sent-form.js'
import { fakeMembers, fakeValue, issuesIn, refused } from './schema-value.js'
import { attempts, type Source, type Want } from './source.js'

/** The objects that a schema takes one of, under its pipes and wrappers. */
export function shapesOf(schema: z.core.$ZodType): z.core.$ZodShape[] {
  const def = definitionOf(schema)
  if (def.type === 'object') return [def.shape]
  if (def.type === 'union') return def.options.flatMap(shapesOf)
  if (def.type === 'pipe') return shapesOf(def.in._zod.def.type === 'transform' ? def.out : def.in)
  if (def.type === 'lazy') return shapesOf(def.getter())
  if (def.type === 'intersection') {
    return shapesOf(def.left).flatMap((left) => shapesOf(def.right).map((right) => ({ ...left, ...right })))
  }
  return 'innerType' in def ? shapesOf(def.innerType) : []
}

/** An input for a schema, around the members that are given. Those are taken as they are, so a test can break one. */
export function fakeInput(schema: z.ZodType, source: Source, given: unknown): unknown {
  const want: Want = { source, name: '', owner: '', path: 'input', attempt: 0, depth: 0 }
  if (given === undefined) return fakeValue(schema, want)
  const shapes = shapesOf(schema)
  if (shapes.length === 0 || typeof given !== 'object' || given === null) return given

  const fits = (shape: z.core.$ZodShape) =>
    Object.entries(given).every(([key, value]) => shape[key] && issuesIn(shape[key], value).length === 0)
  const fitting = shapes.filter(fits)
  const make = (among: typeof shapes, attempt: number) => ({
    ...fakeMembers(source.pick(among), { ...want, attempt }, given),
    ...given,
  })
  if (fitting.length === 0) return make(shapes, 0)

  const first = make(fitting, 0)
  let issues = issuesIn(schema, first)
  if (issues.length === 0) return first
  for (let attempt = 1; attempt < attempts - 1; attempt++) {
    const value = make(fitting, attempt)
    issues = issuesIn(schema, value)
    if (issues.length === 0) return value
  }
  // A rule that blames a given member was broken on purpose.
  if (issues.every(({ path: [key] }) => key !== undefined && Object.hasOwn(given, key))) return first
  throw refused(want, issues)
}
