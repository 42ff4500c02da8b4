import { spelledOut } from '../app/app-database.js'
import type { AppOptions } from '../app/app-options.js'
import { createScratch, type Isolation, type ScratchDatabase } from '../database/dialects/scratch-database.js'
import type { ConnectionOptions } from '../database/options.js'
import { ConfigError } from '../errors/index.js'
import { memory } from './test-options.js'

const ways: readonly unknown[] = ['database', 'schema', 'rollback'] satisfies Isolation[]

/** Points options at databases of their own, where `isolation` asks for that. `drop` removes those. */
export async function isolate(
  options: AppOptions,
  isolation: Isolation | undefined,
): Promise<{ options: AppOptions; drop(): Promise<void> }> {
  const made: ScratchDatabase[] = []
  const drop = async () => void (await Promise.all(made.splice(0).map((scratch) => scratch.drop())))
  if (isolation === undefined) return { options, drop }
  if (!ways.includes(isolation)) {
    throw new ConfigError('invalid_option', 'The option "isolate" takes "database", "schema" or "rollback".')
  }

  // A replica would have neither the new database nor the rows of an open transaction.
  async function moved(given: string | ConnectionOptions): Promise<ConnectionOptions> {
    const connection = { ...(typeof given === 'string' ? { url: given } : given), replicas: [] }
    const scratch = await createScratch(connection, isolation as Isolation)
    made.push(scratch)
    return { ...connection, url: scratch.url }
  }

  const { binds = {}, ...main } = spelledOut(options.database)
  try {
    const others: Record<string, ConnectionOptions> = {}
    for (const [name, bind] of Object.entries(binds)) others[name] = await moved(bind)
    const database = { ...(await moved({ url: memory, ...main })), binds: others }
    return { options: { ...options, database, overrides: { ...options.overrides, DATABASE_REPLICAS: [] } }, drop }
  } catch (error) {
    await drop()
    throw error
  }
}
