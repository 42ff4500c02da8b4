import { z } from 'zod'

/**
 * A strict object whose cost follows the keys that are given, not those that could be: a list has a hundred or so
 * parameters, and a request uses two or three. Its members must be synchronous. Zod itself reports any fault.
 */
export function sparseObject(shape: Readonly<Record<string, z.ZodType>>): z.ZodObject {
  const members = new Map(Object.entries(shape))
  const alwaysRead = [...members].filter(([, member]) => !(member instanceof z.ZodOptional)).map(([key]) => key)
  return z.withParser(z.strictObject(shape), (input) => {
    const given = input as Record<string, unknown>
    const output: Record<string, unknown> = {}
    for (const key of [...alwaysRead.filter((key) => !Object.hasOwn(given, key)), ...Object.keys(given)]) {
      const result = members.get(key)?.safeParse(given[key])
      if (!result?.success) return z.INVALID
      output[key] = result.data
    }
    return output
  })
}
