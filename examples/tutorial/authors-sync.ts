import { controller, del, get, patch, post, provide } from 'athanor'
import { Author } from '../bookshop/models.js'
import { paging } from './paging.js'
import { AuthorPage, AuthorPatch, AuthorRead, AuthorWithBooks, AuthorWrite, params } from './schemas.js'

// This is the only wait: for SQLite's writer. The handlers then run in the request's unit of work, with no promises.
const syncDb = provide(({ db }) => db.sync())

const authors = provide({ use: { syncDb } }, ({ syncDb }) => syncDb.repository(Author))
const withBooks = authors.replacedBy(
  provide({ use: { syncDb } }, ({ syncDb }) => syncDb.repository(Author, { load: { books: true } })),
)

export const syncAuthorController = controller('/authors', { tags: ['Authors'] }, [
  get('/', { use: { authors, paging }, response: AuthorPage }, ({ authors, paging }) => {
    const { items, total } = authors.listAndCount({ ...paging, orderBy: { name: 'asc' } })
    return { items, total, ...paging }
  }),

  post('/', { body: AuthorWrite, use: { authors }, response: AuthorRead }, ({ authors, body, reply }) => {
    const author = authors.add(body)
    reply.header('location', `/authors/${author.id}`)
    return author
  }),

  get('/:id', { params, use: { authors: withBooks }, response: AuthorWithBooks }, ({ authors, params }) => {
    return authors.get(params.id)
  }),

  patch(
    '/:id',
    { params, body: AuthorPatch, use: { authors: withBooks }, response: AuthorWithBooks },
    ({ authors, params, body }) => {
      return authors.update(params.id, body)
    },
  ),

  del('/:id', { params, use: { authors } }, ({ authors, params }) => {
    authors.delete(params.id)
  }),
])
