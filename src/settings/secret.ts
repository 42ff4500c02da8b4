import { z } from 'zod'

/** What is printed in the place of a secret. */
export const mask = '*****'

const secretName = /(?:^|_)(?:secrets?|password|passwd|pass|tokens?|keys?|dsn|credentials)$/i

/** Marks a setting as one that is never printed. It is read like any other. */
export function secret<Schema extends z.ZodType>(schema: Schema): Schema {
  return schema.meta({ secret: true })
}

/** A mark stays in force under `.optional()`, `.transform()` and their kin, and inside a list or an object. */
function isMarked(part: unknown, seen = new Set<unknown>()): boolean {
  if (typeof part !== 'object' || part === null || seen.has(part)) return false
  seen.add(part)
  const inner = (parts: unknown[]) => parts.some((each) => isMarked(each, seen))
  if (!(part instanceof z.core.$ZodType)) return inner(Object.values(part))
  if (z.globalRegistry.get(part)?.secret === true) return true
  // Reading `defaultValue` would call the function that makes the default.
  const { def } = part._zod
  return inner(Object.keys(def).map((key) => key !== 'defaultValue' && Reflect.get(def, key)))
}

// Every app asks this of the same table of schemas.
const marked = new WeakMap<z.ZodType, boolean>()

/** Whether a setting is marked, or named as a secret is: a forgotten mark must not print a key. */
export function isSecret(name: string, schema: z.ZodType): boolean {
  if (!marked.has(schema)) marked.set(schema, isMarked(schema))
  return secretName.test(name) || marked.get(schema) === true
}

function isListOrRecord(value: unknown): value is object {
  return (
    Array.isArray(value) ||
    (typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype)
  )
}

function textsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value]
  if (value instanceof URL) return [value.href]
  return isListOrRecord(value) ? Object.values(value).flatMap(textsIn) : []
}

/** The texts that the secret ones among some settings hold. */
export function secretValues(shape: Readonly<Record<string, z.ZodType>>, settings: object): string[] {
  return Object.entries(shape).flatMap(([name, schema]) =>
    isSecret(name, schema) ? textsIn(Reflect.get(settings, name)) : [],
  )
}

function maskUrls(text: string): string {
  return (
    text
      // Up to the last "@", since a password that was not percent-encoded may hold anything.
      .replace(/(:\/\/[^:/]*:).*@/s, `$1${mask}@`)
      .replace(/(:\/\/)[^:/@]{20,}@/, `$1${mask}@`)
      .replace(/([?&;][\w.-]*(?:pass|pwd|secret|token|key|sig)[\w.-]*=)[^&]*/gi, `$1${mask}`)
  )
}

/** A value with the credentials of its URLs masked, at any depth. Where it has none, it is the value itself. */
export function withoutCredentials(value: unknown): unknown {
  if (typeof value === 'string') return maskUrls(value)
  if (value instanceof URL) return maskUrls(value.href) === value.href ? value : maskUrls(value.href)
  if (!isListOrRecord(value)) return value
  const entries = Object.entries(value).map(([key, item]) => {
    const shown = secretName.test(key) ? mask : withoutCredentials(item)
    return { key, shown, changed: !Object.is(shown, item) }
  })
  if (!entries.some(({ changed }) => changed)) return value
  if (Array.isArray(value)) return entries.map(({ shown }) => shown)
  return Object.fromEntries(entries.map(({ key, shown }) => [key, shown]))
}
