/** The levels, from the most talkative up. `silent` writes nothing. */
export const logLevels = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const

/** The least level that is written. */
export type LogLevel = (typeof logLevels)[number]

/** The level of one line. */
export type LineLevel = Exclude<LogLevel, 'silent'>

const synonyms: ReadonlyMap<string, LogLevel> = new Map([
  ['warning', 'warn'],
  ['critical', 'fatal'],
])

/** Reads a level in any letter case. `WARNING` and `CRITICAL` are the names that Python's logging uses. */
export function parseLogLevel(text: string): LogLevel | undefined {
  const name = text.trim().toLowerCase()
  return synonyms.get(name) ?? logLevels.find((level) => level === name)
}
