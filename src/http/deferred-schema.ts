import { z } from 'zod'

const deferred = new WeakSet<z.core.$ZodType>()

/** Parameters whose schema is slow to make and can hold no mistake or DTO, so that it waits for its first use. */
export function deferredParameters(make: () => z.ZodObject): z.ZodLazy<z.ZodObject> {
  const schema = z.lazy(make)
  deferred.add(schema)
  return schema
}

export function isDeferred(schema: z.core.$ZodType): schema is z.ZodLazy<z.ZodObject> {
  return deferred.has(schema)
}
