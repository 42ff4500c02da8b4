import type { z } from 'zod'
import { serializerFor } from '../../src/dto/serializer.js'

/** What a client receives. */
export function sent(schema: z.ZodType, value: unknown): unknown {
  return JSON.parse(serializerFor(schema)(value))
}

/** The faults that a schema finds, each as "path: message". */
export function faults(schema: z.ZodType, input: unknown): string[] {
  return schema.safeParse(input).error?.issues.map(({ path, message }) => `${path.join('.')}: ${message}`) ?? []
}
