import { truncateSync } from 'node:fs'
import { createBookshop } from '../bookshop/seed.mjs'
import { BenchError } from '../harness/bench-error.mjs'
import { startServer } from '../harness/child.mjs'
import { interleave } from '../harness/rounds.mjs'
import { send } from '../harness/send.mjs'
import { requireWrk, runWrk, writeRequests } from '../harness/wrk.mjs'
import { choose } from '../options.mjs'
import { checkServers } from './check-servers.mjs'
import { routes } from './routes.mjs'
import { servers } from './servers.mjs'

export { tables } from './tables.mjs'
export { targets } from './targets.mjs'

export const defaults = { rounds: 5, seconds: 1, warmUp: 5, connections: 32 }

export const requires = requireWrk

async function measureRoute(route, running, bookshop, { rounds, seconds, warmUp, connections }) {
  const requests = bookshop.authorIds.map(route.request)
  const requestsFile = writeRequests(requests)

  async function load(name, duration) {
    const server = running[name]
    const before = await server.usage()
    const result = await runWrk(server.origin, requestsFile, { seconds: duration, connections }).catch((error) => {
      throw new BenchError(`"${server.title}" failed under load on "${route.title}". ${error.message}`)
    })
    const after = await server.usage()
    // This waits behind the requests that wrk left unanswered, which would otherwise run into the next turn.
    await send(server.origin, requests[0])
    truncateSync(server.logFile)
    if (route.writes) await bookshop.reset()
    const cpuMicroseconds = (after.cpuMicroseconds - before.cpuMicroseconds) / result.requests
    return { perSecond: result.perSecond, p99Ms: result.p99Ms, cpuMicroseconds, peakRss: after.peakRss }
  }

  const names = Object.keys(running)
  if (warmUp > 0) for (const name of names) await load(name, warmUp)
  return interleave(names, rounds, (name) => load(name, seconds))
}

/** Gives `figures[route][server]`: a sample for each round. */
export async function measure(database, settings) {
  const serverNames = choose('server', Object.keys(servers), settings.servers)
  const routeNames = choose('route', Object.keys(routes), settings.routes)
  const bookshop = await createBookshop(database)

  const running = {}
  for (const name of serverNames) {
    running[name] = {
      ...servers[name],
      ...(await startServer(servers[name].script, { url: bookshop.url }, settings.node)),
    }
  }
  await checkServers(Object.values(running), bookshop)

  const figures = {}
  for (const name of routeNames) {
    console.error(`  ${routes[name].title}`)
    figures[name] = await measureRoute(routes[name], running, bookshop, settings)
  }
  return figures
}
