import { deepStrictEqual } from 'node:assert/strict'
import { connect } from 'athanor'
import { Author, models } from '../bookshop/models.mjs'
import { input } from '../servers/input.mjs'
import { offerTasks } from '../servers/offer-tasks.mjs'

const db = await connect({ url: input.url, models })
const authors = db.repository(Author)
const limit = 20

let keys
let turn = 0
let cursor

async function findLastCursor() {
  const [before] = await authors.list({ orderBy: { id: 'desc' }, limit: 1, offset: limit })
  const { nextCursor } = await authors.page({ where: { id: { gte: before.id } }, limit: 1 })
  const last = await authors.page({ limit, cursor: nextCursor })
  deepStrictEqual([last.items.length, last.nextCursor], [limit, null])
  return nextCursor
}

offerTasks({
  async prepare() {
    const shuffled = db.query
      .selectFrom('author')
      .select('id')
      .orderBy(({ fn }) => fn('random', []))
    keys = (await shuffled.limit(10_000).execute()).map(({ id }) => id)
    cursor = await findLastCursor()
  },

  async get(calls) {
    for (let call = 0; call < calls; call++) await authors.get(keys[turn++ % keys.length])
  },

  async lastPage(calls) {
    for (let call = 0; call < calls; call++) await authors.page({ limit, cursor })
  },

  async stream() {
    let count = 0
    for await (const _author of authors.stream()) count++
    return count
  },
})
