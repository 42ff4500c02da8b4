export type { LogLevel } from './levels.js'
export { bindLog, type LogMethod, log } from './log.js'
export type { LogDestination, LogLine, LogOptions, LogProcessor } from './options.js'
