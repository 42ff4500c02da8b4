import { deepStrictEqual } from 'node:assert/strict'
import { connect } from 'athanor'
import { startServer } from '../harness/child.mjs'
import { createDatabase } from '../harness/databases.mjs'
import { interleave } from '../harness/rounds.mjs'
import { send } from '../harness/send.mjs'
import { median } from '../harness/statistics.mjs'
import { choose } from '../options.mjs'
import { formatSamples } from '../report/format.mjs'
import { atMost } from '../report/verdicts.mjs'
import { modelPairs } from './models.mjs'

export const defaults = { rounds: 5 }

const sizes = [2, 100]
const servers = {
  athanor: { title: 'Athanor', script: new URL('athanor.mjs', import.meta.url) },
  nest: { title: 'NestJS + TypeORM', script: new URL('../servers/nest/dist/many-models.js', import.meta.url) },
}

async function createTables(url) {
  const db = await connect({ url, models: modelPairs(Math.max(...sizes)).flatMap(Object.values) })
  await db.createAll()
  await db.close()
}

/** Gives `figures[models][server]`: for each round, the milliseconds from starting Node to an answer from the database. */
export async function measure(database, settings) {
  const names = choose('server', Object.keys(servers), settings.servers)
  const { url } = await createDatabase(database)
  await createTables(url)

  async function time(name, models) {
    const began = performance.now()
    const server = await startServer(servers[name].script, { url, models }, settings.node)
    const { body } = await send(server.origin, { method: 'GET', path: `/books-${models / 2 - 1}` })
    const milliseconds = performance.now() - began
    await server.stop()
    deepStrictEqual(body, { items: [], total: 0, limit: 10, offset: 0 })
    return milliseconds
  }

  // The first start reads its files from the disk.
  await interleave(names, 1, (name) => time(name, sizes[0]))
  const figures = {}
  for (const models of sizes) figures[models] = await interleave(names, settings.rounds, (name) => time(name, models))
  return figures
}

export function tables(figures) {
  const names = Object.keys(figures[sizes[0]])
  const body = names.map((name) => [
    servers[name].title,
    ...sizes.map((models) => formatSamples(figures[models][name])),
  ])
  return [
    {
      title: 'start to first response, in ms',
      rows: [['Server', ...sizes.map((models) => `${models} models`)], ...body],
    },
  ]
}

export function targets(figures, database) {
  if (database !== 'postgres') return []
  return Object.entries(figures)
    .filter(([, { athanor, nest }]) => athanor && nest)
    .map(([models, { athanor, nest }]) =>
      atMost(`Time to start with ${models} models, against NestJS`, 1, median(athanor) / median(nest)),
    )
}
