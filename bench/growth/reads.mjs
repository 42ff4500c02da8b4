import { equal } from 'node:assert/strict'
import { interleave } from '../harness/rounds.mjs'
import { startTasks } from '../harness/tasks.mjs'
import { createLargeTable } from './large-table.mjs'

const reader = new URL('reader.mjs', import.meta.url)
const callsEachRound = 1000

export const sizesOf = (rows) => ({ small: Math.max(100, Math.floor(rows / 100)), large: rows })

async function measureStream(url, rows, node) {
  // A process of its own, so that its peak is the stream's.
  const child = await startTasks(reader, { url }, node)
  const { milliseconds, result } = await child.run('stream')
  equal(result, rows, `The stream gave ${result} rows, not ${rows}.`)
  const { peakRss } = await child.usage()
  await child.stop()
  return { milliseconds, peakRss }
}

/** Times a repository's reads, in microseconds, on a small table and on a large one, and streams the large one. */
export async function measureReads(database, { rows, rounds, node }) {
  const urls = {}
  const children = {}
  for (const [size, count] of Object.entries(sizesOf(rows))) {
    urls[size] = await createLargeTable(database, count)
    children[size] = await startTasks(reader, { url: urls[size] }, node)
    await children[size].run('prepare')
  }

  async function compare(task) {
    const time = async (size) => ((await children[size].run(task, callsEachRound)).milliseconds * 1000) / callsEachRound
    await interleave(Object.keys(children), 2, time)
    return interleave(Object.keys(children), rounds, time)
  }

  return {
    get: await compare('get'),
    lastPage: await compare('lastPage'),
    stream: await measureStream(urls.large, rows, node),
  }
}
