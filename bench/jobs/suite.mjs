import { truncateSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { BenchError } from '../harness/bench-error.mjs'
import { createDatabase } from '../harness/databases.mjs'
import { interleave } from '../harness/rounds.mjs'
import { median } from '../harness/statistics.mjs'
import { startTasks } from '../harness/tasks.mjs'
import { formatNumber, formatSamples } from '../report/format.mjs'
import { atLeast } from '../report/verdicts.mjs'
import { redisVersion, startRedis } from './redis.mjs'

export const defaults = { rounds: 3, rows: 4000, warmUp: 1 }
export const requires = redisVersion

// The first is Athanor's default.
const concurrencies = [5, 50]
const modes = { backlog: 'Draining a backlog', stream: 'From enqueue to finish' }
const engines = {
  sqlite: { title: 'Embedded jobs', relayed: false, least: 0.5 },
  postgres: { title: 'Jobs through the relay', relayed: true, least: 0.7 },
}
const contenders = {
  athanor: { script: 'athanor.mjs', redis: [] },
  // A job that it has accepted survives a power cut, as one of Athanor's does.
  durable: { script: 'bullmq.mjs', redis: ['--appendonly', 'yes', '--appendfsync', 'always'] },
  volatile: { script: 'bullmq.mjs', redis: [] },
}
const patience = 60_000

async function runTrial(name, child, trial) {
  const answer = await Promise.race([child.run('trial', trial), sleep(patience, undefined, { ref: false })])
  if (!answer) throw new BenchError(`${name} did not finish ${trial.count} jobs in ${patience} ms.`)
  const { ranOnce, completed, ...sample } = answer.result
  if (ranOnce !== trial.count || completed !== trial.count) {
    throw new BenchError(`Of ${trial.count} jobs, ${name} ran ${ranOnce} exactly once, and completed ${completed}.`)
  }
  truncateSync(child.logFile)
  return sample
}

/** Gives the version of Redis, and for each mode and concurrency, each contender's sample for each round. */
export async function measure(database, { rounds, rows: count, warmUp, node }) {
  const { url, run: runSql } = await createDatabase(database)
  const names = Object.keys(contenders)
  const children = {}
  for (const [name, { script, redis }] of Object.entries(contenders)) {
    const input = { url, redisUrl: await startRedis(...redis), concurrencies, relayed: engines[database].relayed }
    children[name] = await startTasks(new URL(script, import.meta.url), input, node)
  }

  const works = Object.keys(modes).flatMap((mode) => concurrencies.map((concurrency) => ({ mode, concurrency })))
  const take = (work, turns) => interleave(names, turns, (name) => runTrial(name, children[name], { ...work, count }))
  for (const work of works) await take(work, warmUp)
  // As autovacuum does within a minute. Until then PostgreSQL keeps the plans that it made for an empty table.
  if (database === 'postgres') await runSql('analyze')

  const cases = []
  for (const work of works) {
    console.error(`  ${titleOf(work)}`)
    cases.push({ ...work, ...(await take(work, rounds)) })
  }
  return { redis: redisVersion(), cases }
}

const titleOf = ({ mode, concurrency }) => `${modes[mode]}, ${concurrency} at once`
const speeds = (samples) => samples.map(({ perSecond }) => perSecond)
const cost = (samples) => formatNumber(median(samples.map(({ cpuMicroseconds }) => cpuMicroseconds)))

export function tables({ redis, cases }, database, { rounds, rows }) {
  const head = [
    'Work',
    engines[database].title,
    'BullMQ, with fsync',
    'BullMQ, no fsync',
    "Node's CPU for each job, µs",
  ]
  const body = cases.map((work) => {
    const samples = Object.keys(contenders).map((name) => work[name])
    return [titleOf(work), ...samples.map((each) => formatSamples(speeds(each))), samples.map(cost).join(' / ')]
  })
  return [{ title: `jobs a second (${rounds} × ${formatNumber(rows)} jobs, Redis ${redis})`, rows: [head, ...body] }]
}

export function targets({ cases }, database) {
  const { title, least } = engines[database]
  return cases.map((work) => {
    const against = (name) => median(speeds(work.athanor)) / median(speeds(work[name]))
    const measure = `${title} against plain BullMQ, as durable: ${titleOf(work).toLowerCase()}`
    return atLeast(measure, least, against('durable'), `${against('volatile').toFixed(2)} where Redis does no fsync`)
  })
}
