import { deepStrictEqual, equal } from 'node:assert/strict'
import { createBookshop } from '../bookshop/seed.mjs'
import { BenchError } from '../harness/bench-error.mjs'
import { interleave } from '../harness/rounds.mjs'
import { median } from '../harness/statistics.mjs'
import { startTasks } from '../harness/tasks.mjs'
import { choose } from '../options.mjs'
import { formatNumber, formatSamples } from '../report/format.mjs'
import { atLeast } from '../report/verdicts.mjs'

export const defaults = { rounds: 3, rows: 100_000 }

const titles = { athanor: 'Athanor', drizzle: 'Drizzle', driver: 'The driver alone' }

// A list is over so soon that a round has time for several.
const listsEachRound = 7
const listedOf = (rows) => Math.floor(rows / 10)

/** Gives `figures[task][library]`: the milliseconds of each turn. */
export async function measure(database, { servers, rounds, rows, node }) {
  const names = choose('server', Object.keys(titles), servers)
  const writers = names.filter((name) => name !== 'driver')
  if (writers.length === 0) throw new BenchError('The driver alone adds no rows to list. Name another server too.')
  const bookshop = await createBookshop(database, 0)
  const listed = listedOf(rows)
  const children = {}
  for (const name of names) {
    children[name] = await startTasks(new URL(`${name}.mjs`, import.meta.url), { url: bookshop.url, rows }, node)
  }

  async function time(name, task, count) {
    if (task === 'add') await bookshop.reset()
    const { milliseconds, result } = await children[name].run(task, count)
    equal(result, count, `The ${task} of ${titles[name]} gave ${result} rows, not ${count}.`)
    return milliseconds
  }

  // The warm-up leaves the rows that are listed.
  await interleave(writers, 1, (name) => time(name, 'add', listed))
  await bookshop.run('analyze')
  const answers = await Promise.all(writers.map(async (name) => (await children[name].run('read', listed)).result))
  deepStrictEqual(answers.at(-1), answers[0])
  await interleave(names, 3, (name) => time(name, 'list', listed))

  return {
    list: await interleave(names, rounds * listsEachRound, (name) => time(name, 'list', listed)),
    add: await interleave(writers, rounds, (name) => time(name, 'add', rows)),
  }
}

const measuresOf = ({ add, list }, rows) => [
  [`\`addMany\` of ${formatNumber(rows)} rows`, add],
  [`\`list\` of ${formatNumber(listedOf(rows))} rows`, list],
]

export function tables(figures, _database, { rows }) {
  const names = Object.keys(figures.list)
  const body = measuresOf(figures, rows).map(([title, times]) => [
    title,
    ...names.map((name) => (times[name] ? formatSamples(times[name], 1) : '')),
  ])
  return [{ title: 'many rows, in ms', rows: [['Call', ...names.map((name) => titles[name])], ...body] }]
}

export function targets(figures, database, { rows }) {
  if (database !== 'postgres' || !figures.add.athanor || !figures.add.drizzle) return []
  return measuresOf(figures, rows).map(([title, { athanor, drizzle }]) =>
    atLeast(`${title}, against Drizzle`, 2, median(drizzle) / median(athanor)),
  )
}
