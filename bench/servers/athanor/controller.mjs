import { controller, dto, get, offsetPageOf, offsetPaging, patch, post, provide } from 'athanor'
import { z } from 'zod'
import { Author } from '../../bookshop/models.mjs'
import { serve } from './serve.mjs'

const AuthorRead = dto.read(Author)
const AuthorWithBooks = dto.read(Author, { name: 'AuthorWithBooks', include: { books: true } })
const params = z.object({ id: z.uuid() })
const authors = provide(({ db }) => db.repository(Author))

const authorController = controller('/authors', [
  get('/:id', { params, use: { authors }, response: AuthorWithBooks }, ({ authors, params }) =>
    authors.get(params.id, { load: { books: true } }),
  ),

  get('/', { use: { authors, paging: offsetPaging }, response: offsetPageOf(AuthorRead) }, ({ authors, paging }) =>
    authors.listAndCount(paging),
  ),

  patch(
    '/:id',
    { params, body: dto.patch(Author), use: { authors }, response: AuthorRead },
    ({ authors, params, body }) => authors.update(params.id, body),
  ),

  post('/', { body: dto.write(Author), use: { authors }, response: AuthorRead }, ({ authors, body }) =>
    authors.add(body),
  ),
])

await serve({ routes: [authorController] })
