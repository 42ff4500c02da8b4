import { request } from 'node:http'
import { PassThrough } from 'node:stream'
import { controller, dto, field, post, UnauthorizedError, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { listening, loggingApp } from './listening.js'
import { clientOf, serve } from './serve.js'

class Member extends UUIDBase('Member', {
  name: field.string(),
  age: field.int().nullable(),
  born: field.date().nullable(),
  active: field.boolean().default(false),
}) {}

const formType = 'application/x-www-form-urlencoded'
const Upload = z.object({
  title: z.string(),
  photo: z.file().max(10).mime('image/png').optional(),
  extras: z.array(z.file()).default([]),
})
const describeFile = async (file: File) => [file.name, file.type, await file.text()]
const refuse = () => Promise.reject(new UnauthorizedError())

const { app, url } = await listening({
  models: [Member],
  routes: [
    post('/members', { body: dto.write(Member), accepts: ['form', 'json'] }, ({ body }) => body),
    post('/tags', { body: z.object({ tags: z.array(z.string()) }), accepts: ['form'] }, ({ body }) => body),
    post('/upload', { body: Upload }, async ({ body: { title, photo, extras } }) => ({
      title,
      photo: photo && (await describeFile(photo)),
      extras: await Promise.all(extras.map(describeFile)),
    })),
    post('/guarded', { body: Upload, guards: [refuse] }, () => 'done'),
    controller('/small', { bodyLimit: 20 }, [
      post('/', { accepts: ['json', 'form'] }, () => 'done'),
      post('/large', { bodyLimit: 2 ** 21 }, () => 'done'),
    ]),
  ],
})
const client = clientOf(app)

async function upload(...entries: [string, string | File][]) {
  const body = new FormData()
  for (const [name, value] of entries) body.append(name, value)
  return (await fetch(`${url}/upload`, { method: 'POST', body })).json()
}
const png = (content: string, name = 'a.png') => new File([content], name, { type: 'image/png' })
const multipart = (text: string) =>
  client.postRaw('/upload', Buffer.from(text, 'latin1'), 'multipart/form-data; boundary=b')
const part = (disposition: string, content: string) =>
  `--b\r\nContent-Disposition: form-data${disposition}\r\n\r\n${content}\r\n`

describe('a URL-encoded form', () => {
  it("is converted to the schema's types", async () => {
    const { body } = await client.postRaw('/members', 'name=Zo%C3%AB+B&age=30&active=on', formType)
    expect(body).toEqual({ name: 'Zoë B', age: 30, active: true })
  })

  it('leaves out a blank control, unless it is for text', async () => {
    expect((await client.postRaw('/members', 'name=&age=&born=', formType)).body).toEqual({ name: '', active: false })
  })

  it('gives a list for one value or several', async () => {
    expect((await client.postRaw('/tags', 'tags=a,b', formType)).body).toEqual({ tags: ['a,b'] })
    expect((await client.postRaw('/tags', 'tags=a&tags=b', formType)).body).toEqual({ tags: ['a', 'b'] })
  })

  it.each([
    ['name=a&age=x', 'age'],
    ['name=a&name=b', 'name'],
    ['name=%00', 'name'],
    ['name=%ff', 'name'],
    ['name=a&__proto__=b', '__proto__'],
  ])('names the field at fault in %s', async (form, path) => {
    expect((await client.postRaw('/members', form, formType)).body.errors).toMatchObject([{ in: 'body', path }])
  })
})

describe('a multipart form', () => {
  it('gives files, without the folders in their names', async () => {
    expect(await upload(['title', 'é'], ['photo', png('abc', '../é.png')], ['extras', png('')])).toEqual({
      title: 'é',
      photo: ['é.png', 'image/png', 'abc'],
      extras: [['a.png', 'image/png', '']],
    })
  })

  it.each([png('a'.repeat(11)), new File(['a'], 'a.png', { type: 'text/html' }), 'text'])(
    'checks a file by its schema',
    async (photo) => {
      expect(await upload(['title', 'a'], ['photo', photo])).toMatchObject({ errors: [{ path: 'photo' }] })
    },
  )

  it('leaves out a file control that is blank', async () => {
    const { body } = await multipart(`${part('; name="title"', 'a')}${part('; name="photo"; filename=""', '')}--b--`)
    expect(body).toEqual({ title: 'a', extras: [] })
  })

  it.each([
    [part('; name="title"', 'a'), 'malformed_form'],
    ['nonsense', 'malformed_form'],
    [`${part('', 'a')}--b--`, 'malformed_form'],
    [`${part('; name="title"', '\xff')}--b--`, 'validation_failed'],
    [`${part('; name="title"', 'a').repeat(1001)}--b--`, 'too_many_fields'],
  ])('is refused when it is broken (%#)', async (text, code) => {
    expect((await multipart(text)).body.code).toBe(code)
  })

  it('is not waited for when a guard refuses', async () => {
    const headers = { 'content-type': 'multipart/form-data; boundary=b', 'content-length': 1000 }
    const outgoing = request(`${url}/guarded`, { method: 'POST', headers })
    outgoing.flushHeaders()
    const status = await new Promise((resolve) => outgoing.on('response', ({ statusCode }) => resolve(statusCode)))
    outgoing.destroy()
    expect(status).toBe(401)
  })
})

describe('the types that a route accepts', () => {
  it.each([formType, 'multipart/form-data; boundary=b', 'text/plain'])(
    'do not include %s by default, whatever a plugin parses',
    async (type) => {
      const other = loggingApp({ routes: [post('/', () => 'done')] }).app
      other.fastify.addContentTypeParser(['*', formType], (_request, _payload, done) => done(null, {}))
      expect((await clientOf(other).postRaw('/', 'a=1', type)).status).toBe(415)
    },
  )

  it('are named in a refusal', async () => {
    expect((await client.post('/tags', { tags: [] })).body).toMatchObject({
      status: 415,
      detail: expect.stringContaining(formType),
    })
  })

  it('are in the OpenAPI document', async () => {
    const { paths } = (await client.get('/openapi.json')).body
    expect(Object.keys(paths['/members'].post.requestBody.content)).toEqual([formType, 'application/json'])
    expect(paths['/upload'].post.requestBody.content['multipart/form-data'].schema.properties.photo.format).toBe(
      'binary',
    )
  })

  it('must allow for a file in the body', async () => {
    const routes = [post('/', { body: Upload, accepts: ['json'] }, () => {})]
    await expect(serve({ routes })).rejects.toMatchObject({ code: 'invalid_route' })
  })
})

describe('the size of a body', () => {
  const sized = (bytes: number) => 'a'.repeat(bytes - 2)

  it('is at most 1 MiB by default', async () => {
    expect((await client.post('/members', sized(2 ** 20))).status).toBe(400)
    expect((await client.post('/members', sized(2 ** 20 + 1))).status).toBe(413)
  })

  it("is limited by the innermost layer's bodyLimit", async () => {
    expect((await client.post('/small', sized(21))).status).toBe(413)
    expect((await client.post('/small/large', sized(2 ** 21))).status).toBe(201)
  })

  it('is limited in a form, with or without a Content-Length', async () => {
    const payload = new PassThrough().end('a'.repeat(21))
    const chunked = await client.send({ method: 'POST', url: '/small', payload, headers: { 'content-type': formType } })
    expect(chunked.body.code).toBe('body_too_large')
    expect((await client.postRaw('/small', 'a'.repeat(21), formType)).status).toBe(413)
    expect((await client.postRaw('/small', 'a'.repeat(20), formType)).status).toBe(201)
  })

  it('is at most 1,000 fields in a form', async () => {
    expect((await client.postRaw('/tags', Array(1000).fill('tags=a').join('&'), formType)).status).toBe(201)
    expect((await client.postRaw('/tags', Array(1001).fill('tags=a').join('&'), formType)).status).toBe(413)
  })
})
