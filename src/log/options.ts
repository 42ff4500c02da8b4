import { accessSync, constants, existsSync, statSync } from 'node:fs'
import { dirname } from 'node:path'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { type LineLevel, type LogLevel, logLevels, parseLogLevel } from './levels.js'

export const requestFieldNames = [
  'path',
  'method',
  'content_type',
  'headers',
  'cookies',
  'query',
  'path_params',
  'body',
] as const
export const responseFieldNames = ['status_code', 'cookies', 'headers', 'body'] as const
export const jobFieldNames = [
  'name',
  'id',
  'input',
  'attempt',
  'queued',
  'started',
  'completed',
  'result',
  'error',
] as const
export const logFormats = ['json', 'pretty'] as const

export type RequestField = (typeof requestFieldNames)[number]
export type ResponseField = (typeof responseFieldNames)[number]
export type JobField = (typeof jobFieldNames)[number]

/** One line of the log, as plain JSON data. Its secrets are already masked. */
export interface LogLine {
  event: string
  level: LineLevel
  timestamp: string
  request_id?: string
  [key: string]: unknown
}

/** Gives the line to write, or `null` to drop it. With `undefined`, the line that it was given is written. */
export type LogProcessor = (line: LogLine) => LogLine | null | undefined

/** Takes each line as text that ends in a newline. A Node.js stream and a pino transport both fit. */
export interface LogDestination {
  write(line: string): unknown
}

/** What is logged, and where. A list replaces its default. */
export interface LogOptions {
  /** By default `info`. */
  readonly level?: LogLevel | undefined
  /** Requests whose path matches get a line only if they fail. */
  readonly excludePaths?: RegExp | undefined
  /** Headers to mask, in any letter case. By default Authorization, Proxy-Authorization and X-API-KEY. */
  readonly obfuscateHeaders?: readonly string[] | undefined
  /** Cookies to mask. By default `session`. */
  readonly obfuscateCookies?: readonly string[] | undefined
  /** Words that mark a key as secret: `token` masks `accessToken` too. Private and write-only fields need no listing. */
  readonly obfuscateFields?: readonly string[] | undefined
  /** The parts of a request to log. By default all. */
  readonly requestFields?: readonly RequestField[] | undefined
  /** The parts of a response to log. By default all. */
  readonly responseFields?: readonly ResponseField[] | undefined
  /** The parts of a job to log. By default all. */
  readonly jobFields?: readonly JobField[] | undefined
  /** The `event` of a request's line. By default `HTTP`. */
  readonly httpEvent?: string | undefined
  /** The `event` of a job's line. By default `Worker`. */
  readonly workerEvent?: string | undefined
  /** Functions that change or drop each line, in order. */
  readonly processors?: readonly LogProcessor[] | undefined
  /** `stdout` (the default), `stderr`, a file to append to, or anything with a `write` method. */
  readonly destination?: 'stdout' | 'stderr' | { readonly file: string } | LogDestination | undefined
  /** By default `pretty` on a terminal, and `json` elsewhere. */
  readonly format?: (typeof logFormats)[number] | undefined
  /** A body of more characters is logged as its size and type. By default 4,096. */
  readonly maxBodyLength?: number | undefined
  /** How many bytes may wait for a slow destination before lines are dropped. By default 16 MiB. */
  readonly bufferSize?: number | undefined
}

type Unset = 'excludePaths' | 'format'

/** The options, checked and with their defaults. */
export type LogSettings = { readonly [K in Exclude<keyof LogOptions, Unset>]-?: NonNullable<LogOptions[K]> } & Pick<
  LogOptions,
  Unset
>

export const logDefaults: LogSettings = {
  level: 'info',
  excludePaths: undefined,
  obfuscateHeaders: ['Authorization', 'Proxy-Authorization', 'X-API-KEY'],
  obfuscateCookies: ['session'],
  obfuscateFields: [
    'password',
    'passwd',
    'pwd',
    'passphrase',
    'token',
    'jwt',
    'secret',
    'credential',
    'authorization',
    'api_key',
    'access_key',
    'private_key',
    'session_id',
    'csrf',
    'xsrf',
    'otp',
    'card_number',
    'credit_card',
    'cvv',
    'cvc',
    'ssn',
  ],
  requestFields: requestFieldNames,
  responseFields: responseFieldNames,
  jobFields: jobFieldNames,
  httpEvent: 'HTTP',
  workerEvent: 'Worker',
  processors: [],
  destination: 'stdout',
  format: undefined,
  maxBodyLength: 4096,
  bufferSize: 16 * 1024 * 1024,
}

type Rule = readonly [takes: string, fits: (value: unknown) => boolean]

const isName = (value: unknown): value is string => typeof value === 'string' && value !== ''
const listOf = (takes: string, fits: Rule[1]): Rule => [
  `a list of ${takes}`,
  (value) => Array.isArray(value) && value.every(fits),
]
const among = (names: readonly unknown[]) => listOf(`any of ${names.join(', ')}`, (value) => names.includes(value))
const size: Rule = ['a whole number above 0', (value) => Number.isSafeInteger(value) && Number(value) > 0]

function isWritableFile(path: string) {
  try {
    const exists = existsSync(path)
    accessSync(exists ? path : dirname(path), constants.W_OK)
    return !exists || !statSync(path).isDirectory()
  } catch {
    return false
  }
}

function isDestination(value: unknown) {
  if (typeof value !== 'object' || value === null) return value === 'stdout' || value === 'stderr'
  if ('write' in value) return typeof value.write === 'function'
  return 'file' in value && isName(value.file) && isWritableFile(value.file)
}

const rules: Readonly<Record<keyof LogOptions, Rule>> = {
  level: [`one of ${logLevels.join(', ')}`, (value) => isName(value) && parseLogLevel(value) !== undefined],
  excludePaths: ['a regular expression', (value) => value instanceof RegExp],
  obfuscateHeaders: listOf('names', isName),
  obfuscateCookies: listOf('names', isName),
  obfuscateFields: listOf('names', isName),
  requestFields: among(requestFieldNames),
  responseFields: among(responseFieldNames),
  jobFields: among(jobFieldNames),
  httpEvent: ['a name', isName],
  workerEvent: ['a name', isName],
  processors: listOf('functions', (value) => typeof value === 'function'),
  destination: ['"stdout", "stderr", { file } with a path that can be written, or a stream', isDestination],
  format: [logFormats.join(' or '), (value) => logFormats.some((format) => format === value)],
  maxBodyLength: size,
  bufferSize: size,
}

export function logSettings(options: LogOptions): LogSettings {
  checkOptionNames('log', options, Object.keys(rules))
  const given = Object.entries(options).filter(([, value]) => value !== undefined)
  for (const [name, value] of given) {
    const [takes, fits] = rules[name as keyof LogOptions]
    if (!fits(value)) throw new ConfigError('invalid_option', `The option log.${name} must be ${takes}.`)
  }
  const settings: LogSettings = { ...logDefaults, ...Object.fromEntries(given) }
  const { level, excludePaths } = settings
  return {
    ...settings,
    level: parseLogLevel(level) ?? level,
    // With these flags, `test` would go on from where it last matched.
    excludePaths: excludePaths && new RegExp(excludePaths, excludePaths.flags.replace(/[gy]/g, '')),
  }
}
