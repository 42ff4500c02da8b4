import { someAuthors } from '../bookshop/rows.mjs'
import { input } from '../servers/input.mjs'
import { offerTasks } from '../servers/offer-tasks.mjs'

/** Offers the suite's tasks, made of a library's two calls. Only `read` sends its rows, which takes time. */
export function offerBulk({ addMany, list }) {
  const rows = someAuthors(input.rows)
  offerTasks({
    add: async (count) => (await addMany(rows.slice(0, count))).length,
    list: async (limit) => (await list(limit)).length,
    read: list,
  })
}
