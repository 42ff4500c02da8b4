import {
  BigIntBase,
  belongsTo,
  controller,
  crud,
  DefaultBase,
  del,
  dto,
  field,
  get,
  inherit,
  patch,
  post,
  type Route,
  slugged,
  softDelete,
  UUIDBase,
  versioned,
} from 'athanor'
import { checkCrud, createTestClient } from 'athanor/testing'
import { expect, it } from 'vitest'
import { Author, Book, models } from './models.js'

class Post extends BigIntBase.with(
  softDelete,
  versioned,
  slugged('title'),
)('Post', { title: field.string().alias('heading') }) {}
class Pin extends DefaultBase('Pin', {
  postId: field.int().primaryKey(),
  board: field.string({ max: 9 }).primaryKey(),
  note: field.text(),
  post: () => belongsTo(Post),
}) {}
class Pet extends UUIDBase('Pet', { name: field.string() }, { inheritance: 'single', abstract: true }) {}
class Cat extends inherit(Pet, 'Cat', { lives: field.int() }) {}
class Dog extends inherit(Pet, 'Dog', { breed: field.string() }) {}

it('passes resources with mixins, composite keys, children, parents in the path and many rows', async () => {
  const routes = [crud(Post), crud(Pin), crud(Pet), crud(Book, { path: '/authors/:authorId/books' })]
  await using client = await createTestClient({ models: [...models, Post, Pin, Pet, Cat, Dog], routes })
  const author = await client.factory(Author).create()
  await client.factory(Post).createMany(25)
  expect(await checkCrud(client, Post, '/posts')).toHaveLength(6)
  expect(await checkCrud(client, Pin, '/pins')).toHaveLength(6)
  expect(await checkCrud(client, Pet, '/pets')).toHaveLength(6)
  expect(await checkCrud(client, Book, `/authors/${author.id}/books`)).toHaveLength(6)
})

const [Write, Patch] = [dto.write(Author), dto.patch(Author)]
const broken: [string, Route][] = [
  ['answered 201, but stored 0 rows', post('/', { body: Write }, ({ body }) => body)],
  [
    "stored name as 'X', not",
    post('/', { body: Write }, ({ db, body }) => db.repository(Author).add({ ...body, name: 'X' })),
  ],
  ['left out the Author with the key', get('/', () => [])],
  ['failed with RangeError: Out of ink', get('/', () => Promise.reject(new RangeError('Out of ink')))],
  ['but the row holds', get('/:id', async ({ db }) => (await db.repository(Author).list())[0])],
  [
    'for a row that does not exist, not 404',
    get('/:id', async ({ db, params }) => (await db.repository(Author).list({ where: { ...params } }))[0] ?? {}),
  ],
  [
    'stored dob as null',
    patch('/:id', { body: Patch }, ({ db, params, body }) =>
      db.repository(Author).update(params.id, { dob: null, ...body }),
    ),
  ],
  ['the row is still there', del('/:id', () => undefined)],
  [
    'deleted another row',
    del('/:id', async ({ db }) => void (await db.repository(Author).deleteWhere({ name: { ne: '' } }))),
  ],
]

it.each(broken)('fails with "%s"', async (message, route) => {
  await using client = await createTestClient({ models, routes: controller('/authors', [route]) })
  await expect(checkCrud(client, Author, '/authors')).rejects.toThrow(message)
})

it('lists every fault with its request, and the routes that are missing', async () => {
  await using client = await createTestClient({ models, routes: del('/authors/:id', () => undefined) })
  await expect(checkCrud(client, Author, '/authors', { operations: ['get', 'delete'] })).rejects.toThrow(
    /^2 of the 2 operations on Author at \/authors failed:\n- get: there is no such route\n- delete: DELETE \/authors\/:id answered 204.*\n {2}The request was DELETE \/authors\/\w/,
  )
  await expect(checkCrud(client, Author, '/writers')).rejects.toThrow("The app's paths are: /authors/:id")
})
