import { ConfigError } from '../errors/index.js'
import type { OneOrMany } from '../http/route-hooks.js'
import type { AnyModel } from '../model/index.js'
import type { Database } from '../repository/database.js'
import type { AppParts } from './app-parts.js'
import type { AppSettings } from './settings-table.js'

/** Runs at start-up or shutdown, while the database is open. The app waits for its promise. */
export type AppHook<Models extends AnyModel = AnyModel, Settings = AppSettings> = (context: {
  readonly db: Database<Models>
  readonly settings: Settings
}) => unknown

/** An option that takes one hook or several, as a list. */
export function hooksIn<Hook>(option: string, given: OneOrMany<Hook> = []): Hook[] {
  const hooks = [given].flat()
  if (hooks.every((hook) => typeof hook === 'function')) return hooks as Hook[]
  throw new ConfigError('invalid_hook', `The option "${option}" takes a function, or an array of functions.`)
}

/** Adds the app's own start-up and shutdown hooks. Those for shutdown also run after a start-up hook has failed. */
export function addHooks(
  { life, db, settings }: AppParts,
  options: { readonly [Name in 'onStart' | 'onStop']?: OneOrMany<(context: never) => unknown> },
): void {
  const context = { db, settings } as never
  for (const hook of hooksIn('onStop', options.onStop)) life.add({ name: 'onStop', stop: () => hook(context) })
  for (const hook of hooksIn('onStart', options.onStart)) life.add({ name: 'onStart', start: () => hook(context) })
}
