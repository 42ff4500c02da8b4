import { z } from 'zod'
import { parseUrls } from '../database/dialects/database-url.js'
import { settingsByBind } from '../database/options.js'
import { queueNames } from '../jobs/job-rules.js'
import { logLevels, parseLogLevel } from '../log/levels.js'
import { jobFieldNames, logDefaults, logFormats, requestFieldNames, responseFieldNames } from '../log/options.js'
import { longestTimer } from '../settings/longest-timer.js'
import type { SettingsShape } from '../settings/read-settings.js'

const milliseconds = (least: number) =>
  z
    .int()
    .min(least)
    .max(longestTimer)
    .meta({ takes: `a whole number of milliseconds, from ${least}` })

const age = z.int().min(0).max(1e13).meta({ takes: 'a whole number of milliseconds' })

const names = (usual: readonly string[]) => z.array(z.string().min(1)).readonly().default(usual)

const someOf = <Name extends string>(all: readonly Name[]) => z.array(z.enum(all)).readonly().default(all)

function isDatabaseUrl(url: string) {
  try {
    for (const [name, settings] of settingsByBind({ url })) parseUrls(name, settings)
    return true
  } catch {
    return false
  }
}

const databaseUrl = z
  .string()
  .refine(isDatabaseUrl)
  .meta({
    takes:
      'a URL such as sqlite:app.db, postgres://user:password@host/name or mysql://user:password@host/name, ' +
      'with any / ? # or % in the password percent-encoded',
  })

const takesSecrets = {
  takes: 'secrets of 32 characters or more, newest first, with commas between. Make one with: openssl rand -base64 32',
}

const secretList = z
  .union([z.string().transform((text) => text.split(',').map((each) => each.trim())), z.array(z.string()).readonly()])
  .refine((list) => list.every((each) => each.length >= 32))

const secrets = secretList.default([]).meta(takesSecrets)

/** Stands in for a row of secrets in an app that cannot do without them. */
export const requiredSecrets: z.ZodType = secretList.refine((list) => list.length > 0).meta(takesSecrets)

const logLevel = z
  .string()
  .transform(parseLogLevel)
  .pipe(z.enum(logLevels))
  .meta({ takes: `one of ${logLevels.join(', ')}` })

const pattern = z
  .union([z.string(), z.instanceof(RegExp)])
  .transform((source) => new RegExp(source))
  .meta({ takes: 'a regular expression' })

/** Athanor's own settings. A feature adds its rows here and to docs/settings.md, which a test holds to this table. */
export const settingsTable = {
  HOST: z.string().trim().min(1).default('127.0.0.1'),
  PORT: z.int().min(0).max(65_535).default(3000),
  STARTUP_TIMEOUT: milliseconds(0).default(30_000),
  SHUTDOWN_TIMEOUT: milliseconds(0).default(8000),
  HEALTH_TIMEOUT: milliseconds(1).default(2000),

  DATABASE_URL: databaseUrl.default('sqlite:app.db'),
  DATABASE_REPLICAS: z.array(databaseUrl).readonly().default([]),
  DATABASE_POOL_SIZE: z.int().min(1).default(10),
  DATABASE_ACQUIRE_TIMEOUT: milliseconds(1).default(10_000),
  DATABASE_CONNECT_TIMEOUT: milliseconds(1).default(10_000),
  DATABASE_PREPARED_STATEMENTS: z.boolean().default(true),
  MIGRATIONS_APPLY: z.boolean().default(false),

  REDIS_URL: z
    .url({ protocol: /^rediss?$/ })
    .meta({ takes: 'a URL such as redis://host:6379 or rediss://user:password@host' })
    .optional(),
  REDIS_PREFIX: z.string().default('athanor:'),
  REDIS_TIMEOUT: milliseconds(1).default(1000),

  JOBS_WORKER: z.boolean().default(true),
  JOBS_CONCURRENCY: z.int().min(1).optional(),
  JOBS_LEASE: milliseconds(100).default(30_000),
  JOBS_POLL_INTERVAL: milliseconds(10).default(1000),
  JOBS_KEEP_FINISHED: age.default(86_400_000),
  JOBS_KEEP_FAILED: age.optional(),
  QUEUE_URL: z
    .url({ protocol: /^(rediss?|postgres(ql)?)$/ })
    .meta({ takes: 'a URL such as redis://host:6379 or postgres://user:password@host/name' })
    .optional(),
  QUEUE_PREFIX: queueNames.meta({ takes: 'up to 60 letters, digits, "_" and "-"' }).default('athanor'),

  SESSION_SECRET: secrets,
  JWT_SECRET: secrets,

  LOG_LEVEL: logLevel.default(logDefaults.level),
  LOG_FORMAT: z.enum(logFormats).optional(),
  LOG_EXCLUDE_PATHS: pattern.optional(),
  LOG_OBFUSCATE_HEADERS: names(logDefaults.obfuscateHeaders),
  LOG_OBFUSCATE_COOKIES: names(logDefaults.obfuscateCookies),
  LOG_OBFUSCATE_FIELDS: names(logDefaults.obfuscateFields),
  LOG_REQUEST_FIELDS: someOf(requestFieldNames),
  LOG_RESPONSE_FIELDS: someOf(responseFieldNames),
  LOG_JOB_FIELDS: someOf(jobFieldNames),
  LOG_HTTP_EVENT: z.string().min(1).default(logDefaults.httpEvent),
  LOG_WORKER_EVENT: z.string().min(1).default(logDefaults.workerEvent),
} satisfies SettingsShape

type Table = typeof settingsTable

/** The values of Athanor's settings, and of those in an app's own `Shape`. Secrets are masked when it is printed. */
export type AppSettings<Shape extends SettingsShape = Record<never, never>> = {
  readonly [Name in keyof Table]: z.output<Table[Name]>
} & { readonly [Name in keyof Shape]: z.output<Shape[Name]> }

export type OwnOverrides = { readonly [Name in keyof Table]?: z.input<Table[Name]> }
