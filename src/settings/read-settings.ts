import { inspect } from 'node:util'
import type { z } from 'zod'
import { ConfigError } from '../errors/usage-errors.js'
import { type EnvFile, readEnvFile } from './env-file.js'
import { isSecret, mask, withoutCredentials } from './secret.js'
import { fromText, whatItTakes } from './text-form.js'

/** Zod schemas, by the name of their variable. */
export type SettingsShape = Readonly<Record<string, z.ZodType>>

/** Where settings are read from. The first of these to give a value wins. */
export interface Sources<Overrides> {
  /** Values from code, by the name of their variable. They are validated like the rest. */
  readonly overrides?: Overrides | undefined
  /** By default `process.env`, which is never written to. Give `{}` to shut it out. */
  readonly env?: Readonly<Record<string, string | undefined>> | undefined
  /** By default `.env` in the working folder, if there is one. With `false`, no file is read. */
  readonly envFile?: string | false | undefined
}

type Values = Readonly<Record<string, unknown>>

const noFile: EnvFile = { variables: new Map(), faults: [] }

// What the setting takes says as much as Zod's message would.
const plainIssues = ['invalid_type', 'invalid_value', 'invalid_union']

function check(name: string, schema: z.ZodType, given: unknown): { value: unknown } | { reasons: string[] } {
  const hidden = isSecret(name, schema) || withoutCredentials(given) !== given
  try {
    const result = schema.safeParse(typeof given === 'string' ? fromText(given, schema) : given, {
      error: ({ code, path }) => (code === 'custom' || (plainIssues.includes(code) && !path?.length) ? '-' : undefined),
    })
    if (result.success) return { value: result.data }
    const reasons = result.error.issues
      // A message that the app wrote may quote the value.
      .filter(({ message }) => message !== '-' && !(hidden && message.includes(String(given))))
      .map(({ path, message }) => (path.length > 0 ? `at ${path.join('.')}: ${message}` : message))
    return { reasons }
  } catch (error) {
    return { reasons: hidden || !(error instanceof Error) ? [] : [error.message] }
  }
}

/** Secrets are not enumerable, so that a copy made for a log line, which has no `toJSON`, holds none. */
function guarded(shape: SettingsShape, values: ReadonlyMap<string, unknown>): Values {
  const settings = {}
  const shown: Record<string, unknown> = {}
  for (const [name, schema] of Object.entries(shape)) {
    const value = values.get(name)
    const safe = value !== undefined && isSecret(name, schema) ? mask : withoutCredentials(value)
    if (value !== undefined) shown[name] = safe
    Object.defineProperty(settings, name, { value, enumerable: Object.is(safe, value) })
  }
  const printable = { value: () => ({ ...shown }) }
  return Object.freeze(Object.defineProperties(settings, { toJSON: printable, [inspect.custom]: printable }))
}

/** Reads and validates settings. One error lists all that is wrong, and repeats no value. */
export function readSettings(shape: SettingsShape, sources: Sources<Values>): Values {
  const { overrides = {}, env = process.env, envFile } = sources
  const path = envFile || '.env'
  const file = envFile === false ? noFile : readEnvFile(path, envFile === undefined)
  const unknown = Object.keys(overrides).filter((name) => !Object.hasOwn(shape, name))
  const faults = [...file.faults, ...unknown.map((name) => `${name} is in "overrides", but there is no such setting.`)]

  function find(name: string): { given?: unknown; where?: string } {
    if (overrides[name] !== undefined) return { given: overrides[name], where: 'in code' }
    // Compose files and CI systems pass on a variable that is not set as an empty one.
    if (env[name]) return { given: env[name], where: 'in the environment' }
    const entry = file.variables.get(name)
    return entry?.text ? { given: entry.text, where: `on line ${entry.line} of ${path}` } : {}
  }

  const values = new Map<string, unknown>()
  for (const [name, schema] of Object.entries(shape)) {
    const { given, where } = find(name)
    const outcome = check(name, schema, given)
    if ('value' in outcome) values.set(name, outcome.value)
    else {
      const reasons = outcome.reasons.length > 0 ? ` (${outcome.reasons.join('; ')})` : ''
      const fault = where ? `${where} is not valid${reasons}` : 'is not set'
      faults.push(`${name} ${fault}. It takes ${whatItTakes(schema)}. ${schema.description ?? ''}`.trimEnd())
    }
  }
  if (faults.length === 0) return guarded(shape, values)
  throw new ConfigError('invalid_settings', ['The settings need mending:', ...faults].join('\n  - '))
}
