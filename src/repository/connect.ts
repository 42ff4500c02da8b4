import type { AnyModel } from '../model/shape.js'
import { type ConnectOptions, createStore, Database, type SyncDatabase } from './database.js'

/** Checks the models and connects. It creates no table: see `createAll`. */
export async function connect<const Models extends readonly AnyModel[]>(
  options: ConnectOptions<Models>,
): Promise<Database<Models[number]>> {
  const store = createStore(options)
  store.catalog.checkSettings()
  await store.engine.open()
  return new Database(store)
}

/** Like `connect`, with no promises in it or in its repositories. It works on SQLite only. */
export function connectSync<const Models extends readonly AnyModel[]>(
  options: ConnectOptions<Models>,
): SyncDatabase<Models[number]> {
  const store = createStore(options)
  store.catalog.checkSettings()
  store.engine.openSync()
  return new Database(store, 'sync')
}
