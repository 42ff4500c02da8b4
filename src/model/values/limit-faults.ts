import type { z } from 'zod'

type Schema = z.core.$ZodType
type Fault = z.core.$ZodRawIssue | z.core.$ZodIssue

/** The most faults that one list or map collects. */
const maxFaults = 1000

/** A schema may make new parts without end, by a getter or `z.lazy`. Zod recurses through all that have been made. */
const maxParts = 10_000
const maxDepth = 512

const partNames = ['element', 'items', 'rest', 'valueType', 'options', 'left', 'right', 'innerType', 'in', 'out']
const seen = new WeakSet<Schema>()

function partsOf(schema: Schema): Schema[] {
  const { def } = (schema as z.core.$ZodTypes)._zod
  if (def.type === 'lazy') return [(schema as z.core.$ZodLazy)._zod.innerType]
  if (def.type === 'object') return [...Object.values(def.shape), ...(def.catchall ? [def.catchall] : [])]
  return partNames.flatMap((name): Schema | Schema[] => Reflect.get(def, name) ?? [])
}

function holdsAnyNumber(schema: Schema): boolean {
  const { def } = (schema as z.core.$ZodTypes)._zod
  if (def.type === 'object') return !!def.catchall && def.catchall._zod.def.type !== 'never'
  return def.type === 'array' || def.type === 'record' || (def.type === 'tuple' && !!def.rest)
}

/** A union's fault keeps those of all its options. */
function weightOf(fault: Fault): number {
  if (fault.code !== 'invalid_union') return 1
  return fault.errors.flat().reduce((sum, each) => sum + weightOf(each), 1)
}

/** An intersection may yet forgive a record's own key, so that fault does not prove the input wrong. */
const isForgivable = ({ code, path }: Fault): boolean => code === 'invalid_key' && path?.length === 1

function limit(schema: Schema): void {
  const { run, def } = schema._zod
  schema._zod.run = (payload, context) => {
    const { issues, value } = payload
    // Zod's loop over an array ends when the array does, so it is given a copy that can be emptied.
    const items = def.type === 'array' && Array.isArray(value) && value.length > maxFaults ? [...value] : undefined
    let weight = 0
    if (items) payload.value = items
    issues.push = (...faults) => {
      for (const fault of faults) {
        if (weight > maxFaults) break
        Array.prototype.push.call(issues, fault)
        if (!isForgivable(fault)) weight += weightOf(fault)
        if (weight <= maxFaults) continue
        // Items go unchecked from here, and `continue: false` keeps every refinement from seeing them.
        const last = { code: 'custom', message: 'Too many faults to list', input: value, continue: false }
        Array.prototype.push.call(issues, last)
        if (items) items.length = 0
      }
      return issues.length
    }
    return run(payload, context)
  }
}

/**
 * Has each list and map in a schema stop collecting faults once it has very many. Zod keeps every one, and a megabyte
 * of empty items makes millions, which fill the heap. What the schema accepts and gives does not change.
 */
export function limitFaults<S extends Schema>(schema: S): S {
  if (seen.has(schema)) return schema
  const queue = new Map<Schema, number>([[schema, 0]])
  for (const [each, depth] of queue) {
    if (seen.has(each)) continue
    seen.add(each)
    if (holdsAnyNumber(each)) limit(each)
    if (queue.size < maxParts && depth < maxDepth) for (const part of partsOf(each)) queue.set(part, depth + 1)
  }
  return schema
}
