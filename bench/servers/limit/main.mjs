import { randomUUID } from 'node:crypto'
import Fastify from 'fastify'
import { address, announce } from '../input.mjs'
import { insert, selectPage, selectWithBooks, updateName } from './statements.mjs'

const authorOf = (row) => ({ id: row[0], name: row[1], dob: row[2], createdAt: row[3], updatedAt: row[4] })
const bookOf = (row) => ({ id: row[5], title: row[6], authorId: row[0], createdAt: row[7], updatedAt: row[8] })

const app = Fastify()

app.get('/authors/:id', async ({ params }) => {
  const rows = await selectWithBooks([params.id])
  const author = authorOf(rows[0])
  author.books = rows[0][5] === null ? [] : rows.map(bookOf)
  return author
})

app.get('/authors', async ({ query }) => {
  const limit = Number(query.pageSize)
  const offset = (query.currentPage - 1) * limit
  const rows = await selectPage([limit, offset])
  return { items: rows.map(authorOf), total: Number(rows[0][5]), limit, offset }
})

app.patch('/authors/:id', async ({ params, body }) => {
  const [row] = await updateName([body.name, new Date().toISOString(), params.id])
  return authorOf(row)
})

app.post('/authors', async ({ body }, reply) => {
  const now = new Date().toISOString()
  const [row] = await insert([randomUUID(), body.name, body.dob, now, now])
  reply.code(201)
  return authorOf(row)
})

await app.listen(address)
announce(app.server)
