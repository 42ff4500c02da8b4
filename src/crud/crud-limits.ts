import { ConfigError } from '../errors/index.js'

export const usualLimits = {
  maxPageSize: 1000,
  maxFilterTerms: 20,
  maxIncludeDepth: 4,
  maxIncludeRows: 10_000,
  maxBulkSize: 1000,
} as const

export type Limits = Readonly<Record<keyof typeof usualLimits, number>>

/** The limits among some options, checked, and the usual ones for the rest. */
export function limitsOf(owner: string, options: Partial<Limits>): Limits {
  const limits: Record<keyof Limits, number> = { ...usualLimits }
  for (const name of Object.keys(limits) as (keyof Limits)[]) {
    limits[name] = options[name] ?? limits[name]
    if (!Number.isInteger(limits[name]) || limits[name] < 1 || limits[name] > 1_000_000) {
      throw new ConfigError('invalid_crud', `${owner} needs its "${name}" to be a whole number from 1 to 1,000,000.`)
    }
  }
  return limits
}
