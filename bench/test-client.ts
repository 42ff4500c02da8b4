// How long a test client with two models takes to start, once modules are loaded: npx tsx bench/test-client.ts
import { crud } from 'athanor'
import { createTestClient } from 'athanor/testing'
import { Author, Book } from '../examples/bookshop/models.js'

const target = 20
const warmUps = 20
const rounds = 200

const cases = {
  'two models': () => createTestClient({ models: [Author, Book] }),
  'two models, 12 crud routes': () => createTestClient({ models: [Author, Book], routes: [crud(Author), crud(Book)] }),
}

async function measure(start: () => Promise<{ close(): Promise<void> }>) {
  const [began, used] = [performance.now(), process.cpuUsage()]
  const client = await start()
  const [wall, { user, system }] = [performance.now() - began, process.cpuUsage(used)]
  await client.close()
  return { wall, cpu: (user + system) / 1000 }
}

const percentile = (times: number[], share: number) =>
  Number(times.toSorted((one, other) => one - other)[Math.floor(times.length * share)]?.toFixed(1))

const table: Record<string, object> = {}
for (const [name, start] of Object.entries(cases)) {
  const all = []
  for (let round = 0; round < warmUps + rounds; round++) all.push(await measure(start))
  const [wall, cpu] = [all.slice(warmUps).map((each) => each.wall), all.slice(warmUps).map((each) => each.cpu)]
  table[name] = {
    'first, CPU': Number(all[0]?.cpu.toFixed(1)),
    'median, CPU': percentile(cpu, 0.5),
    'p90, CPU': percentile(cpu, 0.9),
    'median, clock': percentile(wall, 0.5),
    'p90, clock': percentile(wall, 0.9),
    [`under ${target} ms`]:
      percentile(wall, 0.5) < target ? 'yes' : percentile(cpu, 0.5) < target ? 'in CPU time only' : 'no',
  }
}
console.table(table)
