import type { Bind } from '../bind.js'
import { parseUrls } from './database-url.js'
import { MysqlBell } from './mysql/bell.js'
import { PostgresBell } from './postgres/bell.js'
import { SqliteBell } from './sqlite/bell.js'

/** Hears a bell. */
export interface BellListener {
  /** Ends the listening, for good. */
  readonly signal: AbortSignal
  /** It has rung, or may have. */
  heard(): void
  /** It cannot be heard here, for a reason that is fit for the log. */
  deaf(reason: string): void
}

/** Tells the other processes on a database to look at it. A ring may be lost, so they must still poll. */
export interface Bell {
  /** It is no part of any transaction, so call it after the commit. Gives the reason, if it knows that it went unheard. */
  ring(): Promise<string | undefined>
  listen(listener: BellListener): void
  /** Closes what ringing has opened. */
  close?(): Promise<void>
}

/** The bell of a name on a database, unless that is in memory. It opens nothing yet. */
export function bellFor(bind: Bind, name: string): Bell | undefined {
  const url = parseUrls(bind.name, bind.settings).primary
  if (url.kind === 'postgres') return new PostgresBell(bind, url.target, `athanor_${name}`)
  if (url.kind === 'mysql') return new MysqlBell(url, bind.settings, `athanor_${name}`)
  return url.target === ':memory:' ? undefined : new SqliteBell(url.target, name)
}
