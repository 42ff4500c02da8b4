import type { LogOptions } from '../log/options.js'
import { type OptionVariables, optionsFrom, settingsFrom } from './option-variables.js'
import type { AppSettings, OwnOverrides } from './settings-table.js'

const variables = {
  level: 'LOG_LEVEL',
  format: 'LOG_FORMAT',
  excludePaths: 'LOG_EXCLUDE_PATHS',
  obfuscateHeaders: 'LOG_OBFUSCATE_HEADERS',
  obfuscateCookies: 'LOG_OBFUSCATE_COOKIES',
  obfuscateFields: 'LOG_OBFUSCATE_FIELDS',
  requestFields: 'LOG_REQUEST_FIELDS',
  responseFields: 'LOG_RESPONSE_FIELDS',
  jobFields: 'LOG_JOB_FIELDS',
  httpEvent: 'LOG_HTTP_EVENT',
  workerEvent: 'LOG_WORKER_EVENT',
} as const satisfies OptionVariables<LogOptions>

/** The settings that the option `log` gives. */
export function settingsOfLog(options: LogOptions = {}): OwnOverrides {
  return settingsFrom(options, variables)
}

export function logOptions(options: LogOptions | undefined, settings: AppSettings): LogOptions {
  return { ...options, ...optionsFrom(settings, variables) }
}
