import {
  ConflictError,
  controller,
  crud,
  type ErrorFormatOptions,
  field,
  get,
  HttpError,
  post,
  UUIDBase,
} from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from './serve.js'

class Note extends UUIDBase('Note', { text: field.string() }) {}

const throwing = (error: unknown) => () => Promise.reject(error)

describe('hooks', () => {
  it('add up outermost first, after the guards and validation', async () => {
    const seen: string[] = []
    const hooks = (name: string) => ({
      beforeHandler: async () => seen.push(`before ${name}`),
      afterHandler: [({ result }: { result: unknown }) => seen.push(`after ${name} ${result}`)],
    })
    const route = get('/', { hooks: hooks('route'), query: z.object({ n: z.int() }) }, ({ query }) => query.n)
    const client = await serve({ hooks: hooks('app'), routes: [controller('/a', { hooks: hooks('a') }, [route])] })
    await client.get('/a?n=x')
    await client.get('/a?n=1')
    expect(seen).toEqual(['before app', 'before a', 'before route', 'after app 1', 'after a 1', 'after route 1'])
  })

  it("share the handler's transaction, even on a generated route", async () => {
    const routes = [crud(Note, { hooks: { afterHandler: throwing(new ConflictError()) } })]
    const { db, ...client } = await serve({ models: [Note], routes })
    expect((await client.post('/notes', { text: 'a' })).status).toBe(409)
    expect(await db.repository(Note).count()).toBe(0)
  })

  it("can redirect in the handler's place", async () => {
    const routes = [get('/', throwing(new Error('called')))]
    const client = await serve({ hooks: { beforeHandler: ({ reply }) => reply.redirect('/b') }, routes })
    expect((await client.get('/')).status).toBe(302)
  })

  it('refuse a misspelt name', async () => {
    const routes = [get('/', { hooks: { before: () => {} } as never }, () => {})]
    await expect(serve({ routes })).rejects.toMatchObject({ code: 'unknown_option' })
  })
})

describe('error handlers', async () => {
  const { db, logged, ...client } = await serve({
    models: [Note],
    errorHandler: (_, { problem, route }) =>
      problem.status === 500 ? undefined : { by: 'app', code: problem.code, path: route?.path },
    routes: [
      controller(
        '/a',
        {
          errorHandler(error, { reply }) {
            if (error instanceof RangeError) throw new HttpError(402, 'no_credit', 'Pay first.')
            if (!(error instanceof TypeError)) return undefined
            reply.status(200)
            return { by: 'controller' }
          },
        },
        [
          get('/own', { errorHandler: async () => ({ by: 'route' }) }, throwing(new TypeError('own fault'))),
          post('/type', async ({ db }) => {
            await db.repository(Note).add({ text: 'a' })
            throw new TypeError('handled fault')
          }),
          get('/range', throwing(new RangeError())),
          get('/buggy', { errorHandler: throwing(new Error('second fault')) }, throwing(new Error('first fault'))),
        ],
      ),
    ],
  })

  it('are asked innermost first, and a 500 is still logged', async () => {
    expect(await client.get('/a/own')).toMatchObject({ status: 500, body: { by: 'route' } })
    expect(logged()).toContain('own fault')
  })

  it('cannot undo the rollback', async () => {
    expect(await client.post('/a/type')).toMatchObject({ status: 200, body: { by: 'controller' } })
    expect(await db.repository(Note).count()).toBe(0)
    expect(logged()).not.toContain('handled fault')
  })

  it('pass on what they throw', async () => {
    expect(await client.get('/a/range')).toMatchObject({ status: 402, body: { by: 'app', path: '/a/range' } })
  })

  it('see unreadable bodies, and at the app unknown routes', async () => {
    expect((await client.postRaw('/a/type', '{')).body).toMatchObject({ by: 'app', code: 'malformed_json' })
    expect(await client.get('/b')).toMatchObject({ status: 404, body: { by: 'app' } })
  })

  it('hide no failure behind their own', async () => {
    expect((await client.get('/a/buggy')).body.code).toBe('internal_error')
    expect(logged()).toMatch(/first fault.*second fault/s)
  })
})

describe('errorFormat', () => {
  const errorFormat: ErrorFormatOptions = {
    validationStatus: 422,
    schema: z.object({ errors: z.record(z.string(), z.array(z.string())) }).meta({ id: 'Errors' }),
    render: ({ errors, detail }) => ({
      errors: errors ? Object.fromEntries(errors.map(({ path, message }) => [path, [message]])) : { body: [detail] },
    }),
  }

  it('replaces the body of every error, and the status of failed validation', async () => {
    const client = await serve({
      models: [Note],
      errorFormat,
      routes: [crud(Note), get('/', throwing(new Error('secret')))],
    })
    const answers = [
      await client.post('/notes', {}),
      await client.get('/b'),
      await client.get('/%ff'),
      await client.get('/'),
    ]
    expect(answers.map(({ status, body }) => [status, body])).toEqual([
      [422, { errors: { text: ['Required'] } }],
      [404, { errors: { body: ['No route answers GET /b.'] } }],
      [400, { errors: { body: [expect.any(String)] } }],
      [500, { errors: { body: ['The server could not handle the request.'] } }],
    ])
    expect(answers[0]?.headers['content-type']).toBe('application/json; charset=utf-8')
  })

  it('is what the OpenAPI document says', async () => {
    const { body, text } = await (await serve({ models: [Note], errorFormat, routes: [crud(Note)] })).get(
      '/openapi.json',
    )
    const content = { 'application/json': { schema: { $ref: '#/components/schemas/Errors' } } }
    expect(body.paths['/notes'].post.responses).toMatchObject({ 422: { content }, default: { content } })
    expect(text).not.toMatch(/problem/i)
  })

  it('gives way to a logged 500 when it fails itself', async () => {
    const { logged, ...client } = await serve({ errorFormat: { render: throwing(new Error()) } })
    expect((await client.get('/b')).body.code).toBe('internal_error')
    expect(logged()).toContain('errorFormat.render')
  })
})
