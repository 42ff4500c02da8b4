import { truncateSync } from 'node:fs'
import { createBookshop } from '../bookshop/seed.mjs'
import { startServer } from '../harness/child.mjs'
import { runWrk, writeRequests } from '../harness/wrk.mjs'
import { servers } from '../http/servers.mjs'
import { randomListRequest } from './changing-filters.mjs'

const mostSlices = 30
const requestsEachSecond = 1000

/** Loads `crud` with its default log, and reads its memory after each slice of the time. Each slice has new requests. */
export async function measureLongLoad(database, { loadSeconds, connections, node }) {
  const { url } = await createBookshop(database)
  const server = await startServer(servers['athanor-full-log'].script, { url }, ['--expose-gc', ...node])
  const seconds = Math.ceil(loadSeconds / mostSlices)
  const samples = []
  for (let elapsed = seconds; elapsed < loadSeconds + seconds; elapsed += seconds) {
    const requestsFile = writeRequests(Array.from({ length: seconds * requestsEachSecond }, randomListRequest))
    const { requests } = await runWrk(server.origin, requestsFile, { seconds, connections })
    const { rss, heapUsed } = await server.usage()
    truncateSync(server.logFile)
    samples.push({ elapsed, requests, rss, heapUsed })
  }
  return samples
}
