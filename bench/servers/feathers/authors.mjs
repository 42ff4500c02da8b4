import { randomUUID } from 'node:crypto'
import { BadRequest } from '@feathersjs/errors'
import { KnexService } from '@feathersjs/knex'
import { Ajv, addFormats, hooks, resolve, virtual } from '@feathersjs/schema'
import { getValidator, Type } from '@feathersjs/typebox'
import { database } from './database.mjs'

const dataValidator = addFormats(new Ajv(), ['date', 'uuid'])
const queryValidator = new Ajv({ coerceTypes: true })

const newAuthor = Type.Object(
  {
    name: Type.String({ maxLength: 200 }),
    dob: Type.Optional(Type.Union([Type.String({ format: 'date' }), Type.Null()])),
  },
  { additionalProperties: false },
)
const paging = Type.Object({
  currentPage: Type.Optional(Type.Integer({ minimum: 1 })),
  pageSize: Type.Optional(Type.Integer({ minimum: 1, maximum: 1000 })),
})
const isUuid = dataValidator.compile(Type.String({ format: 'uuid' }))

function validateId({ id }) {
  if (!isUuid(id)) throw new BadRequest('The id must be a UUID.')
}

const now = async () => new Date().toISOString()
const booksOf = virtual((author, { app }) =>
  app.service('books').find({ query: { authorId: author.id, $sort: { id: 1 } } }),
)

/** Feathers has names of its own for a page and its parameters. This gives them those of the other servers. */
class AuthorService extends KnexService {
  async find({ query: { currentPage = 1, pageSize = 10 } }) {
    const query = { $limit: pageSize, $skip: (currentPage - 1) * pageSize, $sort: { id: 1 } }
    const { data, total, limit, skip } = await super.find({ query })
    return { items: data, total, limit, offset: skip }
  }

  get(id) {
    return super.get(id)
  }
}

export function authors(app) {
  app.use('books', new KnexService({ Model: database, name: 'book' }), { methods: [] })
  app.use('authors', new AuthorService({ Model: database, name: 'author', paginate: { default: 10, max: 1000 } }))
  app.service('authors').hooks({
    around: { get: [hooks.resolveResult(resolve({ books: booksOf }))] },
    before: {
      get: [validateId],
      find: [hooks.validateQuery(getValidator(paging, queryValidator))],
      patch: [
        validateId,
        hooks.validateData(getValidator(Type.Partial(newAuthor), dataValidator)),
        hooks.resolveData(resolve({ updatedAt: now })),
      ],
      create: [
        hooks.validateData(getValidator(newAuthor, dataValidator)),
        hooks.resolveData(resolve({ id: async () => randomUUID(), createdAt: now, updatedAt: now })),
      ],
    },
  })
}
