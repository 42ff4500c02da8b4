import { Validator } from '@seriousme/openapi-schema-validator'
import { type AppOptions, controller, crud, del, get, post, provide } from 'athanor'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { Author, Book } from '../../examples/bookshop/models.js'
import { authorController } from '../../examples/tutorial/authors.js'
import { serve } from './serve.js'

const ok = () => 1
const reference = (name: string) => ({ $ref: `#/components/schemas/${name}` })

/** The app's document, which must be valid OpenAPI whose references all resolve. */
async function documentOf(options: AppOptions) {
  const { body } = await (await serve({ models: [Author, Book], ...options })).get('/openapi.json')
  const validator = new Validator()
  expect(await validator.validate(structuredClone(body))).toEqual({ valid: true })
  expect(validator.version).toBe('3.1')
  validator.resolveRefs()
  return body
}

it('names the components and operations of generated routes', async () => {
  const { paths, components } = await documentOf({ routes: [crud(Author), crud(Book, { include: ['author.books'] })] })
  const operations = [...Object.values(paths['/books']), ...Object.values(paths['/books/{id}'])]
  expect(operations).toMatchObject(
    ['listBooks', 'createBook', 'getBook', 'replaceBook', 'updateBook', 'deleteBook'].map((operationId) => ({
      operationId,
      tags: ['Book'],
    })),
  )
  expect(Object.keys(components.schemas)).toEqual(
    expect.arrayContaining(['AuthorRead', 'AuthorWrite', 'AuthorPatch', 'AuthorPage', 'BookWithRelations']),
  )
  expect(paths['/books'].post.requestBody).toEqual({
    required: true,
    content: { 'application/json': { schema: reference('BookWrite') } },
  })
  expect(Object.keys(paths['/books'].post.responses)).toEqual(['201', '400', '409', '413', '415', 'default'])
})

it('says nothing of private fields, and offers no filter on write-only ones', async () => {
  const document = await documentOf({ routes: [crud(Author)] })
  expect(JSON.stringify(document)).not.toContain('internalNote')
  expect(JSON.stringify(document.paths['/authors'].get.parameters)).not.toContain('email')
})

it('describes the tutorial, with the parameters of its paging provider', async () => {
  const { paths } = await documentOf({ routes: [authorController] })
  expect(paths['/authors'].get.parameters).toMatchObject([
    { name: 'currentPage', in: 'query', required: false, schema: { type: 'integer', default: 1 } },
    { name: 'pageSize', in: 'query', required: false, schema: { maximum: 1000 } },
  ])
  expect(paths['/authors/{id}'].get).toMatchObject({
    operationId: 'getAuthorsById',
    responses: { 200: { content: { 'application/json': { schema: reference('AuthorWithBooks') } } } },
  })
  expect(paths['/authors/{id}'].delete.responses[204]).toEqual({ description: 'No Content' })
})

it('lists the inputs of a replacement, and not those of what it replaces', async () => {
  const tenant = provide({ query: z.object({ tenant: z.string() }) }, ok)
  const fromHeader = provide({ headers: z.object({ 'X-Tenant': z.string().describe('Whose data') }) }, ok)
  const { paths } = await documentOf({
    providers: [tenant.replacedBy(fromHeader)],
    routes: [get('/', { use: { tenant } }, ok)],
  })
  expect(paths['/'].get.parameters).toMatchObject([
    { name: 'X-Tenant', in: 'header', required: true, description: 'Whose data' },
  ])
})

it('lists the errors of guards and of the route, as problems', async () => {
  const { paths } = await documentOf({ routes: [post('/', { guards: [() => {}], errors: [402] }, ok)] })
  const { responses } = paths['/'].post
  expect(Object.keys(responses)).toEqual(['201', '401', '402', '403', 'default'])
  expect(responses[402].content).toEqual({ 'application/problem+json': { schema: reference('athanor.Problem') } })
})

it('keeps operation ids apart when a model is served twice', async () => {
  const { paths } = await documentOf({ routes: [crud(Book), controller('/v2', [crud(Book)])] })
  expect([paths['/books'].get.operationId, paths['/v2/books'].get.operationId]).toEqual(['listBooks', 'getV2Books'])
})

it('gives one path to routes that name their parameters differently', async () => {
  const { paths } = await documentOf({
    routes: [get('/a/:id', ok), del('/a/:key', { params: z.object({ key: z.int() }) }, ok)],
  })
  expect(Object.keys(paths)).toEqual(['/a/{id}'])
  expect(paths['/a/{id}'].delete.parameters).toMatchObject([{ name: 'id', in: 'path', schema: { type: 'integer' } }])
})

it('leaves hidden routes out, and takes its title from the app', async () => {
  const document = await documentOf({
    routes: [controller('/a', { hidden: true }, [get('/', ok)])],
    openapi: { title: 'Shop' },
  })
  expect([document.paths, document.info.title]).toEqual([{}, 'Shop'])
})

it('can be moved, or switched off', async () => {
  expect((await (await serve({ openapi: { path: '/spec' } })).get('/spec')).body.openapi).toBe('3.1.0')
  expect((await (await serve({ openapi: false })).get('/openapi.json')).status).toBe(404)
})
