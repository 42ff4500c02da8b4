import { mkdtempSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { range } from '../database/fixture.js'
import { hasPooler, startPooler } from '../database/pooler.js'
import { eventually } from '../jobs/fixture.js'
import { generate, write } from '../migrations/project.js'
import { databases, postgres, rawQuery } from '../support/databases.js'
import { built, launch } from '../support/process.js'
import { Note } from './bank.js'

const seed = `
  schema.addColumn('note', 'rank', { type: 'int', nullable: true })
  schema.data('seed', async (db) => {
    await db.insertInto('note').values({ id: process.pid, text: 'seed', rank: 1 }).execute()
    process.stdout.write('seeding\\n')
    await new Promise((go) => process.stdin.once('data', go))
  })`

const pooler = { ...postgres, name: 'PostgreSQL behind PgBouncer', createUrl: () => startPooler() }

describe.each([...databases, pooler])('three processes that migrate an empty database on $name', (database) => {
  database.required()
  const isPooled = database === pooler

  it.skipIf(isPooled && !hasPooler)(
    'take turns, and one goes on where another was killed',
    async () => {
      // A generated migration imports 'athanor', which it finds inside the built copy.
      const [folder, url] = [mkdtempSync(built('migrations-')), await database.createUrl()]
      await generate(folder, [Note])
      write(folder, '29990101000000-seed', seed)
      const env = { DATABASE_URL: url, MIGRATIONS_APPLY: 'true', DATABASE_PREPARED_STATEMENTS: `${!isPooled}` }
      const apps = range(3).map(() => launch('test/faults/migrating-app.ts', { args: [folder], env }))
      const thatSaid = (word: string) => apps.filter(({ output }) => output.stdout.includes(word))
      async function untilSaid(word: string, count: number) {
        const failed = () => apps.filter(({ child }) => child.exitCode !== null).map(({ output }) => output)
        await eventually(() => thatSaid(word).length >= count || failed().length > 0).toBe(true)
        expect([failed(), thatSaid(word).length]).toEqual([[], count])
      }
      await untilSaid('loaded', 3)
      for (const { child } of apps) child.stdin.write('\n')

      await untilSaid('seeding', 1)
      const [first] = thatSaid('seeding')
      first?.child.kill('SIGKILL')
      await untilSaid('seeding', 2)
      const second = thatSaid('seeding').find((app) => app !== first)
      expect(thatSaid('http://')).toEqual([])
      second?.child.stdin.write('\n')

      await untilSaid('http://', 2)
      expect(thatSaid('seeding')).toHaveLength(2)
      expect(await rawQuery(url, 'select id from note')).toEqual([{ id: second?.child.pid }])
      expect(await rawQuery(url, 'select progress from athanor_migration')).toEqual(Array(2).fill({ progress: null }))
    },
    120_000,
  )
})
