// How long a test client with two models takes to start, once modules are loaded: npm run bench:test-client
import { belongsTo, crud, field, hasMany, UUIDAuditBase } from 'athanor'
import { createTestClient } from 'athanor/testing'
import { z } from 'zod'

// The bookshop's models, in JavaScript so that 'athanor' is the built package.
const Author = UUIDAuditBase('Author', {
  name: field.string({ max: 200 }),
  dob: field.date().nullable(),
  email: field.string().nullable().writeOnly(),
  internalNote: field.text().nullable().private(),
  books: () => hasMany(Book),
})
const Book = UUIDAuditBase('Book', {
  title: field.string(),
  isbn: field.string().nullable().unique(),
  price: field.decimal({ precision: 12, scale: 2 }).nullable(),
  copiesSold: field.bigint().default(0n),
  publishedAt: field.dateTime().nullable(),
  tags: field.json(z.array(z.string())).default(() => []),
  authorId: field.uuid(),
  author: () => belongsTo(Author, { onDelete: 'cascade' }),
})

const target = 20
const warmUps = 20
const rounds = 200

const cases = {
  'two models': () => createTestClient({ models: [Author, Book] }),
  'two models, 12 crud routes': () => createTestClient({ models: [Author, Book], routes: [crud(Author), crud(Book)] }),
}

async function measure(start) {
  const [began, used] = [performance.now(), process.cpuUsage()]
  const client = await start()
  const [wall, { user, system }] = [performance.now() - began, process.cpuUsage(used)]
  await client.close()
  return { wall, cpu: (user + system) / 1000 }
}

const percentile = (times, share) =>
  Number(times.toSorted((one, other) => one - other)[Math.floor(times.length * share)]?.toFixed(1))

const table = {}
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
