import { createInsertSchema } from 'drizzle-zod'
import Fastify from 'fastify'
import { validatorCompiler } from 'fastify-type-provider-zod'
import { z } from 'zod'
import { address, announce } from '../input.mjs'
import { addRequestLog, requestIds } from '../request-log.mjs'
import { authors } from './database.mjs'

const params = z.object({ id: z.uuid() })
const paging = z.object({
  currentPage: z.coerce.number().int().min(1).default(1),
  pageSize: z.coerce.number().int().min(1).max(1000).default(10),
})
const newAuthor = createInsertSchema(authors, { dob: z.iso.date().nullish() }).pick({ name: true, dob: true })

const orNotFound = (author, reply) => author ?? reply.code(404).send({ message: 'No such author.' })

/** Serves the four routes from the given queries. */
export async function serve(queries) {
  const app = Fastify(requestIds)
  app.setValidatorCompiler(validatorCompiler)
  addRequestLog(app)

  app.get('/authors/:id', { schema: { params } }, async (request, reply) =>
    orNotFound(await queries.getWithBooks(request.params.id), reply),
  )

  app.get('/authors', { schema: { querystring: paging } }, async ({ query }) => {
    const window = { limit: query.pageSize, offset: (query.currentPage - 1) * query.pageSize }
    const [items, [{ total }]] = await Promise.all([queries.list(window), queries.count()])
    return { items, total, ...window }
  })

  app.patch('/authors/:id', { schema: { params, body: newAuthor.partial() } }, async (request, reply) => {
    const [author] = await queries.update(request.params.id, request.body)
    return orNotFound(author, reply)
  })

  app.post('/authors', { schema: { body: newAuthor } }, async (request, reply) => {
    const [author] = await queries.insert(request.body)
    reply.code(201)
    return author
  })

  await app.listen(address)
  announce(app.server)
}
