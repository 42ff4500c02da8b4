import { ConflictError, createApp, DefaultBase, field, job, post, UUIDBase } from 'athanor'
import { z } from 'zod'

class Sale extends DefaultBase('Sale', { number: field.int().primaryKey() }) {}
class Receipt extends UUIDBase('Receipt', { number: field.int() }) {}

const number = z.int()
const receipt = job('receipt', { input: number }, async ({ input, db }) => {
  await db.repository(Receipt).add({ number: input })
})

const sell = post('/', { body: z.object({ number }) }, async ({ body, db, jobs }) => {
  await db.repository(Sale).add(body)
  await jobs.enqueue(receipt, body.number)
  if (body.number % 10 === 0) throw new ConflictError('Every tenth sale is rolled back.')
  return body
})

const app = createApp({ models: [Sale, Receipt], routes: [sell], jobs: [receipt], createAll: true })

if (process.argv[2] === 'app') await app.listen()
else await app.work()
if (process.argv[2] === 'brief') {
  process.stdin.resume().on('end', () => app.close())
}
