import type { Bind } from '../bind.js'
import { parseUrls } from './database-url.js'
import { PostgresBell } from './postgres/bell.js'
import { SqliteBell } from './sqlite/bell.js'

/** Hears a bell. */
export interface BellListener {
  /** It has rung, or may have. */
  heard(): void
  /** It cannot be heard here, for a reason that is fit for the log. */
  deaf(reason: string): void
}

/** Tells the other processes on a database to look at it. A ring may be lost, so they must still poll. */
export interface Bell {
  /** It is no part of any transaction, so call it after the commit. */
  ring(): Promise<void>
  listen(listener: BellListener): void
  /** Stops listening, for good. */
  close(): void
}

/** The bell of a name on a database, where it has the means for one. It opens nothing yet. */
export function bellFor(bind: Bind, name: string): Bell | undefined {
  const { kind, target } = parseUrls(bind.name, bind.settings).primary
  if (kind === 'postgres') return new PostgresBell(bind, target, `athanor_${name}`)
  return kind === 'sqlite' && target !== ':memory:' ? new SqliteBell(target, name) : undefined
}
