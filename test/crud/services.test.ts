import {
  ConflictError,
  createApp,
  crud,
  field,
  IdentityBase,
  provide,
  Service,
  UnauthorizedError,
  ValidationError,
} from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { serve } from '../http/serve.js'
import { databases } from '../support/databases.js'

class Entry extends IdentityBase('Entry', { text: field.string() }) {}
class Post extends IdentityBase('Post', {
  title: field.string().alias('headline'),
  owner: field.string().private(),
}) {}

class Posts extends Service.of(Post) {
  override beforeCreate(values: { title: string }) {
    if (values.title === 'rude') throw new ValidationError([{ path: 'title', message: 'Be polite' }])
    return { ...values, owner: 'desk' }
  }

  override async afterUpdate(post: Post) {
    await this.db.repository(Entry).add({ text: post.title })
    if (post.title === 'late') throw new ConflictError()
  }
}

const models = [Post, Entry]

describe.each(databases)('crud with a service on $name', ({ required, createUrl }) => {
  required()
  const start = async (route = crud(Post, { service: Posts })) =>
    serve({ models, database: await createUrl(), routes: [route] })

  it('lets a hook set what clients cannot', async () => {
    const api = await start()
    expect((await api.post('/posts', { headline: 'A', owner: 'me' })).body).toEqual({ id: 1, headline: 'A' })
    expect((await api.db.repository(Post).get(1)).owner).toBe('desk')
  })

  it("gives a hook's refusal in the client's terms", async () => {
    const { body } = await (await start()).post('/posts', { headline: 'rude' })
    expect(body.errors).toEqual([{ in: 'body', path: 'headline', message: 'Be polite' }])
  })

  it("undoes a write, and the hook's own, when the hook throws", async () => {
    const api = await start()
    await api.post('/posts', { headline: 'A' })
    await api.patch('/posts/1', { headline: 'B' })
    expect((await api.patch('/posts/1', { headline: 'late' })).status).toBe(409)
    expect((await api.get('/posts/1')).body.headline).toBe('B')
    expect(await api.db.repository(Entry).list()).toMatchObject([{ text: 'B' }])
  })

  it('takes a provider, which can confine the routes to some rows', async () => {
    const service = provide({ headers: z.object({ 'x-owner': z.string() }) }, ({ db, headers }) =>
      db.repository(Post, { where: { owner: headers['x-owner'] } }),
    )
    const api = await start(crud(Post, { service, path: '/mine' }))
    await api.db.repository(Post).addMany(['ada', 'eve'].map((owner) => ({ title: owner, owner })))
    const ada = { 'x-owner': 'ada' }
    expect((await api.get('/mine', ada)).body).toMatchObject({ items: [{ headline: 'ada' }], total: 1 })
    expect([(await api.patch('/mine/2', {}, ada)).status, (await api.delete('/mine/2', ada)).status]).toEqual([
      404, 404,
    ])
  })

  it("undoes a guard's write when the generated route fails", async () => {
    const api = await start(
      crud(Post, { guards: [async ({ db }) => void (await db.repository(Entry).add({ text: 'A' }))] }),
    )
    expect([(await api.delete('/posts/1')).status, await api.db.repository(Entry).count()]).toEqual([404, 0])
  })
})

it('guards every generated route', async () => {
  const api = await serve({ models, routes: [crud(Post, { guards: [() => Promise.reject(new UnauthorizedError())] })] })
  const responses = [
    api.get('/posts'),
    api.post('/posts'),
    ...[api.get, api.put, api.patch, api.delete].map((send) => send('/posts/x')),
  ]
  expect((await Promise.all(responses)).map(({ status }) => status)).toEqual(Array(6).fill(401))
})

it("refuses another model's service at start-up", () => {
  expect(() => createApp({ models, routes: [crud(Entry, { service: Posts as never })] })).toThrow(
    /Service\.of\(Entry\)/,
  )
})
