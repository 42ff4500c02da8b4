import { dto, offsetPageOf } from 'athanor'
import { z } from 'zod'
import { Author } from '../bookshop/models.js'

export const AuthorRead = dto.read(Author)
export const AuthorWithBooks = dto.read(Author, { name: 'AuthorWithBooks', include: { books: true } })
export const AuthorPage = offsetPageOf(AuthorRead)
export const AuthorWrite = dto.write(Author)
export const AuthorPatch = dto.patch(Author)

export const params = z.object({ id: z.uuid() })
