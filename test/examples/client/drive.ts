// The test copies this file next to the types that it has generated, compiles it, and runs it.
import createClient from 'openapi-fetch'
import type { components, paths } from './bookshop.js'

const client = createClient<paths>({ baseUrl: process.argv[2] })

const { data: author } = await client.POST('/authors', { body: { name: 'Agatha Christie', dob: '1890-09-15' } })
if (!author) throw new Error('No author was added.')
const { data: book } = await client.POST('/books', { body: { title: 'Curtain', price: '9.5', authorId: author.id } })
if (!book) throw new Error('No book was added.')
const params = { path: { id: book.id } }

const patched = await client.PATCH('/books/{id}', { params, body: { tags: ['crime'] } })
const page = await client.GET('/authors', {
  params: { query: { include: ['books'], ids: [author.id], 'dob[lt]': '1900-01-01', pageSize: 5 } },
})
const refused = await client.POST('/books', { body: { title: 'Curtain', authorId: 'nobody' } })
const deleted = await client.DELETE('/books/{id}', { params })
const gone = await client.GET('/books/{id}', { params })

const price: string | null = book.price
const tags: string[] | undefined = patched.data?.tags
const problem: components['schemas']['athanor.Problem'] | undefined = refused.error
const titles = page.data?.items.flatMap(({ books = [] }) => books.map(({ title }) => title))
const faults = problem?.errors?.map(({ path }) => path)
console.log(JSON.stringify({ price, tags, titles, faults, deleted: deleted.response.status, gone: gone.error?.code }))

export function mistakes(read: NonNullable<typeof author>) {
  // @ts-expect-error An author needs a name.
  client.POST('/authors', { body: { dob: null } })
  // @ts-expect-error There is no such relation.
  client.GET('/authors', { params: { query: { include: ['shops'] } } })
  // @ts-expect-error Clients may write the address, but not read it.
  return read.email
}
