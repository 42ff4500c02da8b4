import { crud, Service } from 'athanor'
import { describe, expect, it } from 'vitest'
import { serve } from '../http/serve.js'
import { databases } from '../support/databases.js'
import { Author, Book, models, serveLibrary, statusesOf } from './library.js'

class Books extends Service.of(Book) {
  override afterUpdate() {}
}

const routes = [
  crud(Book, { include: ['author'] }),
  crud(Book, { path: '/served', service: Books }),
  crud(Book, { path: '/authors/:authorId/books' }),
  crud(Author),
]

describe.each(databases)('50 writers who hold one tag, on $name', ({ required, createUrl }) => {
  required()
  let starting: ReturnType<typeof serveLibrary> | undefined

  it.each([
    ['/books/1', ''],
    ['/books/1', '"999", '],
    ['/served/1', ''],
    ['/authors/1/books/1', ''],
  ])('have one winner at %s, after the tags %j', async (url, others) => {
    starting ??= createUrl().then((database) => serveLibrary(routes, database))
    const api = await starting
    const before = await api.get(url)
    const headers = { 'if-match': others + before.headers.etag }
    const writes = Array.from({ length: 50 }, (_, at) => api.patch(url, { title: `${at}` }, headers))
    const statuses = await statusesOf(writes)
    expect(statuses.toSorted()).toEqual([200, ...Array(49).fill(412)])
    expect(await api.books.get(1)).toMatchObject({
      title: `${statuses.indexOf(200)}`,
      version: before.body.version + 1,
    })
  })
})

describe('entity tags', () => {
  async function start() {
    const api = await serveLibrary(routes)
    const tagOf = async (url: string) => `${(await api.get(url)).headers.etag}`
    return { ...api, tagOf, tag: await tagOf('/books/1') }
  }

  it('are the same from a write as from the next read', async () => {
    const api = await start()
    expect((await api.post('/books', { title: 'A' })).headers.etag).toBe(await api.tagOf('/books/4'))
    expect((await api.put('/books/4', { title: 'B' })).headers.etag).toBe(await api.tagOf('/books/4'))
  })

  it('give 304, with the tag and no body, for a tag that is listed, weak or *', async () => {
    const { get, tag } = await start()
    for (const given of [tag, `W/${tag}`, `"a,b", ${tag}`, '*']) {
      const response = await get('/books/1', { 'if-none-match': given })
      expect(response).toMatchObject({ status: 304, text: '', headers: { etag: tag } })
    }
    expect((await get('/books/1', { 'if-none-match': '"other"' })).status).toBe(200)
  })

  it('give no 304 once an included row, or a key that a cascade clears, has changed', async () => {
    const api = await start()
    const url = '/books/1?include=author'
    const held = { 'if-none-match': await api.tagOf(url) }
    expect(await statusesOf([api.get(url, held), api.get(url, { 'if-none-match': api.tag })])).toEqual([304, 200])
    await api.authors.update(1, { name: 'Mary' })
    expect((await api.get(url, held)).status).toBe(200)
    await api.authors.delete(1, { permanently: true })
    expect((await api.get('/books/1', { 'if-none-match': api.tag })).status).toBe(200)
  })

  it('let a write through for the tag of an include, a bare version or *', async () => {
    const api = await start()
    for (const given of [await api.tagOf('/books/1?include=author'), '"2"', '*']) {
      expect((await api.patch('/books/1', { title: 'A' }, { 'if-match': given })).status).toBe(200)
    }
  })

  it('give 412 for a stale, weak or foreign tag, and write nothing', async () => {
    const api = await start()
    const { headers } = await api.patch('/books/1', { title: 'A' })
    const responses = [api.tag, `W/${headers.etag}`, '"other"', ''].flatMap((given) => [
      api.put('/books/1', { title: 'B' }, { 'if-match': given }),
      api.delete('/books/1', { 'if-match': given }),
      api.get('/books/1', { 'if-match': given }),
    ])
    responses.push(api.patch('/books/1', { title: 'B' }, { 'if-none-match': '*' }))
    responses.push(api.delete('/authors/1', { 'if-match': '"1"' }))
    expect(await statusesOf(responses)).toEqual(Array(14).fill(412))
    expect((await api.delete('/books/1', { 'if-match': `${headers.etag}` })).status).toBe(204)
  })

  it('leave a missing row a 404, and make a tag with no quotes a 400', async () => {
    const api = await start()
    const responses = [api.delete('/books/9', { 'if-match': api.tag }), api.delete('/books/1', { 'if-match': '1' })]
    expect(await statusesOf(responses)).toEqual([404, 400])
  })

  it('are stood in for by the version in a body', async () => {
    const api = await start()
    const { body } = await api.get('/books/1')
    expect((await api.put('/books/1', body)).status).toBe(200)
    expect((await api.put('/books/1', body)).body).toMatchObject({ status: 409, code: 'stale_version' })
    expect((await api.patch('/served/1', { version: 1 })).status).toBe(409)
  })

  it('still match through compression', async () => {
    const api = await serve({ models, routes, compression: { threshold: 1 } })
    await api.post('/books', { title: 'A' })
    const { headers } = await api.app.fastify.inject({ url: '/books/1', headers: { 'accept-encoding': 'gzip' } })
    expect(headers['content-encoding']).toBe('gzip')
    const again = await api.get('/books/1', { 'accept-encoding': 'gzip', 'if-none-match': `${headers.etag}` })
    const write = await api.patch('/books/1', { title: 'B' }, { 'if-match': `${headers.etag}` })
    expect([again.status, write.status]).toEqual([304, 200])
  })

  it('are in the OpenAPI document, for a model with a version', async () => {
    const { paths } = (await (await start()).get('/openapi.json')).body
    const { get, patch } = paths['/books/{id}']
    expect(patch.parameters).toContainEqual(expect.objectContaining({ in: 'header', name: 'If-Match' }))
    expect([get.responses[304], get.responses[200].headers.ETag, patch.responses[412]]).not.toContain(undefined)
    expect(paths['/authors/{id}'].patch.responses[412]).toBeUndefined()
  })
})
