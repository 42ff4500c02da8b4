import { createServer } from 'node:net'
import { onTestFinished } from 'vitest'
import { type ConstraintLookup, Engine } from '../../src/database/engine.js'
import { type Access, execute, type Operation, type Outcome } from '../../src/database/operation.js'
import type { EngineOptions, QueryEvent } from '../../src/database/options.js'
import { type Kind, rawQuery, type TestDatabase } from '../support/databases.js'

export const itemTable = 'create table item (id integer primary key, name varchar(50))'

export async function openEngine(options: EngineOptions, describe?: ConstraintLookup) {
  const engine = new Engine(options, describe)
  onTestFinished(() => engine.close())
  await engine.open()
  return engine
}

/** Hand-written statements, with `?` for a placeholder on every database. */
export function statementsOf(engine: Engine, kind: Kind, bind = 'default') {
  const step = (access: Access, text: string, ...values: unknown[]): Operation<Outcome> => {
    let count = 0
    const sql = kind === 'postgres' ? text.replace(/\?/g, () => `$${++count}`) : text
    return execute(bind, { sql, access, reusable: true }, values)
  }
  const read = (sql: string, ...values: unknown[]) => engine.run(step('read', sql, ...values))
  const write = (sql: string, ...values: unknown[]) => engine.run(step('write', sql, ...values))
  const adding = (id: number) => step('write', 'insert into item (id) values (?)', id)
  return {
    step,
    read,
    write,
    adding,
    add: (id: number) => engine.run(adding(id)),
    ids: async () => (await read('select id from item order by id')).rows.map(([id]) => Number(id)),
  }
}

/** An engine on a new database with an `item` table. `stored` reads it by a connection of its own. */
export async function setUp(database: TestDatabase, options: Partial<EngineOptions> = {}, describe?: ConstraintLookup) {
  const url = options.url ?? (await database.createUrl())
  const events: QueryEvent[] = []
  const engine = await openEngine({ onQuery: (event) => events.push(event), ...options, url }, describe)
  const statements = statementsOf(engine, database.kind)
  await statements.write(itemTable)
  events.length = 0
  return { url, engine, events, ...statements, stored: () => storedIn(url) }
}

export async function storedIn(url: string) {
  return (await rawQuery(url, 'select id from item order by id')).map(({ id }) => Number(id))
}

/** A promise that the test settles, to hold work at a known point. */
export function gate() {
  let open = () => {}
  const opened = new Promise<void>((resolve) => {
    open = resolve
  })
  return { open, opened }
}

/** A loopback port that nothing listens on. */
export async function freePort() {
  const server = createServer()
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve))
  const { port } = server.address() as { port: number }
  await new Promise((resolve) => server.close(resolve))
  return port
}

export const range = (count: number) => Array.from({ length: count }, (_, index) => index + 1)

export const failureOf = (work: Promise<unknown> | undefined) =>
  Promise.resolve(work).then(
    () => undefined,
    (error) => error,
  )
