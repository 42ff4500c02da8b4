import { controller, del, get, patch, post, provide } from 'athanor'
import { Author } from '../bookshop/models.js'
import { paging } from './paging.js'
import { AuthorPage, AuthorPatch, AuthorRead, AuthorWithBooks, AuthorWrite, params } from './schemas.js'

const authors = provide(({ db }) => db.repository(Author))

// The two routes that send an author's books replace the repository with one that loads them.
const withBooks = authors.replacedBy(provide(({ db }) => db.repository(Author, { load: { books: true } })))

export const authorController = controller('/authors', { tags: ['Authors'] }, [
  get('/', { use: { authors, paging }, response: AuthorPage }, ({ authors, paging }) =>
    authors.listAndCount({ ...paging, orderBy: { name: 'asc' } }),
  ),

  post('/', { body: AuthorWrite, use: { authors }, response: AuthorRead }, ({ authors, body }) => authors.add(body)),

  get('/:id', { params, use: { authors: withBooks }, response: AuthorWithBooks }, ({ authors, params }) =>
    authors.get(params.id),
  ),

  patch(
    '/:id',
    { params, body: AuthorPatch, use: { authors: withBooks }, response: AuthorWithBooks },
    ({ authors, params, body }) => authors.update(params.id, body),
  ),

  del('/:id', { params, use: { authors } }, ({ authors, params }) => authors.delete(params.id)),
])
