import { connect, type Database } from 'athanor'
import { describe, expect, it } from 'vitest'
import { migrate, rollback } from '../../src/migrations/migrate.js'
import { stamp } from '../../src/migrations/stamp.js'
import { databases } from '../support/databases.js'
import { generate, newFolder, schemaOf } from './project.js'
import { modelsOf, renamesOf, rowsOf, type SchemaPlan, Schemas } from './random-schemas.js'

const [first = 1, last = 4] = process.env.MIGRATION_SEEDS?.split('-').map(Number) ?? []
const seeds = Array.from({ length: last - first + 1 }, (_, at) => first + at)

type Rows = Record<'addMany' | 'updateMany' | 'list', (input: object) => Promise<unknown>>

async function using<T>(url: string, plan: SchemaPlan, work: (db: Database, rows: (id: number) => Rows) => Promise<T>) {
  const models = modelsOf(plan)
  const db = await connect({ url, models: [...models.values()], poolSize: 2 })
  return work(db, (id) => db.repository(models.get(id) as never) as unknown as Rows).finally(() => db.close())
}

describe.each(databases)('random changes to random schemas on $name', ({ required, createUrl }) => {
  required()

  it.each(seeds)('gives the schema of createAll, keeps the data and rolls back (seed %i)', async (seed) => {
    const schemas = new Schemas(seed)
    const start = schemas.first()
    const middle = schemas.changed(start)
    const end = schemas.changed(middle)
    const [folder, url] = [newFolder(), await createUrl()]

    const expectData = (plan: SchemaPlan, ...others: SchemaPlan[]) =>
      using(url, plan, async (db, rows) => {
        for (const { id } of plan.filter(({ id }) => others.every((other) => other.some((table) => table.id === id)))) {
          expect(await rows(id).list({ orderBy: { rank: 'asc' } })).toMatchObject(rowsOf(id, plan, ...others))
        }
        return schemaOf(db)
      })

    await generate(folder, [...modelsOf(start).values()])
    const before = await using(url, start, async (db, rows) => {
      await migrate(db, { folder })
      for (const { id } of start) {
        await rows(id).addMany(
          rowsOf(
            id,
            start.map((table) => ({ ...table, references: [] })),
          ),
        )
      }
      for (const { id } of start) await rows(id).updateMany(rowsOf(id, start))
      return schemaOf(db)
    })

    for (const [old, plan] of [
      [start, middle],
      [middle, end],
    ] as const) {
      await generate(folder, [...modelsOf(plan).values()], { rename: renamesOf(old, plan), allowDataLoss: true })
      expect(await generate(folder, [...modelsOf(plan).values()])).toEqual([])
    }
    const applied = await using(url, end, (db) => migrate(db, { folder }))
    const made = await using(await createUrl(), end, async (db) => {
      await db.createAll()
      expect((await stamp(db, { folder })).differences).toEqual([])
      return schemaOf(db)
    })
    expect(await expectData(end, middle, start)).toEqual(made)

    await using(url, end, (db) => rollback(db, { folder, steps: applied.length, allowDataLoss: true }))
    expect(await expectData(start, middle, end)).toEqual(before)
  })
})
