import { mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { type AnyModel, type ConnectOptions, connect, type Database } from 'athanor'
import { readSchema } from '../../src/database/dialects/read-schema.js'
import { type GenerateOptions, generateMigration } from '../../src/migrations/generate.js'
import { migrate } from '../../src/migrations/migrate.js'
import { Database as Unopened } from '../../src/repository/database.js'
import { internalsOf } from '../../src/repository/internals.js'
import { atEnd, type TestDatabase, temporaryFolder } from '../support/databases.js'

type Flags = Partial<GenerateOptions> & { binds?: ConnectOptions['binds'] }

export function newFolder() {
  const folder = join(temporaryFolder(), 'migrations')
  mkdirSync(folder)
  return folder
}

/** Writes JavaScript, so that no loader is added to the process that the tests share. */
export function generate(folder: string, models: readonly AnyModel[], { binds, ...flags }: Flags = {}) {
  const db = new Unopened({ url: 'postgres://127.0.0.1:1/never-opened', models, binds })
  return generateMigration(db, { folder, name: `step ${readdirSync(folder).length + 1}`, ending: '.js', ...flags })
}

/** Writes a migration by hand. */
export function write(folder: string, name: string, up: string, down?: string) {
  const methods = `up(schema) { ${up} }, ${down === undefined ? '' : `down(schema) { ${down} }`}`
  writeFileSync(join(folder, `${name}.js`), `export default { format: 1, ${methods} }`)
}

export async function opened<const Models extends readonly AnyModel[]>(url: string, models: Models, options = {}) {
  const db = await connect({ url, models, ...options })
  atEnd(() => db.close())
  return db
}

/** A database and its migrations. `change` generates a migration for some models, applies it, and connects with them. */
export async function project({ createUrl }: Pick<TestDatabase, 'createUrl'>) {
  const [folder, url] = [newFolder(), await createUrl()]
  async function change<const Models extends readonly AnyModel[]>(models: Models, flags?: Flags) {
    await generate(folder, models, flags)
    const db = await opened(url, models)
    await migrate(db, { folder })
    return db
  }
  return { folder, url, change }
}

/** A database's tables as it describes them, with each one's parts in the order of their names. With `own`, Athanor's. */
export async function schemaOf(db: Database, bind = 'default', { own = false } = {}) {
  const { engine } = internalsOf(db)
  const sorted = <T extends { name: string | undefined }>(items: readonly T[]) =>
    items.toSorted((one, other) => ((one.name ?? '') < (other.name ?? '') ? -1 : 1))
  return (await engine.run(readSchema(bind, engine.server(bind))))
    .filter(({ name }) => name.startsWith('athanor_') === own)
    .map((table) => ({
      ...table,
      columns: sorted(table.columns),
      uniques: sorted(table.uniques),
      indexes: sorted(table.indexes),
      checks: sorted(table.checks),
      foreignKeys: sorted(table.foreignKeys),
    }))
}
