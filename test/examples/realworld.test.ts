import { describe, expect, it } from 'vitest'
import { Comment, User } from '../../examples/realworld/models.js'
import { databases } from '../support/databases.js'
import { descriptionFile, openRealWorld, readDescription } from './realworld-client.js'

const draft = (title: string, ...tagList: string[]) => ({ article: { title, description: 'D', body: 'B', tagList } })
const remark = { comment: { body: 'Well put' } }
const eve = { username: 'eve', email: 'eve@example.com', password: 'correct horse' }
const refusal = (status: number, ...body: unknown[]) => ({ status, body: { errors: { body } } })
const slugsIn = ({ body }: { body: { articles: { slug: string }[] } }) => body.articles.map(({ slug }) => slug)

/** Every operation, in an order that works: its path in the description, its status, and whether it needs a user. */
const operations: [line: string, status: number, needsUser: boolean, json?: unknown][] = [
  ['POST /users', 201, false, { user: eve }],
  ['POST /users/login', 200, false, { user: eve }],
  ['GET /user', 200, true],
  ['PUT /user', 200, true, { user: { bio: 'Counts' } }],
  ['POST /profiles/{username}/follow', 200, true],
  ['GET /profiles/{username}', 200, false],
  ['POST /articles', 201, true, draft('Engines', 'maths')],
  ['PUT /articles/{slug}', 200, true, { article: { body: 'More' } }],
  ['POST /articles/{slug}/favorite', 200, true],
  ['POST /articles/{slug}/comments', 200, true, remark],
  ['GET /articles', 200, false],
  ['GET /articles/feed', 200, true],
  ['GET /articles/{slug}', 200, false],
  ['GET /articles/{slug}/comments', 200, false],
  ['GET /tags', 200, false],
  ['DELETE /articles/{slug}/comments/{id}', 204, true],
  ['DELETE /articles/{slug}/favorite', 200, true],
  ['DELETE /articles/{slug}', 204, true],
  ['DELETE /profiles/{username}/follow', 200, true],
]
const filled = (line: string, username: string, slug: string, id = 1) =>
  line.replace('{username}', username).replace('{slug}', slug).replace('{id}', String(id))

it('tries every operation of the RealWorld description', async ({ skip }) => {
  if (!descriptionFile) return skip('TEST_REALWORLD_FILE is not set')
  const { paths } = await readDescription(descriptionFile)
  const described = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${path}`, 'security' in operation]),
  )
  expect(Object.fromEntries(operations.map(([line, , needsUser]) => [line, needsUser]))).toEqual(
    Object.fromEntries(described),
  )
})

describe.each(databases)('RealWorld on $name', ({ required, createUrl, kind }) => {
  required()
  let url: Promise<string> | undefined
  async function open() {
    url ??= createUrl()
    return openRealWorld({ database: await url, isolate: 'rollback' })
  }

  it('answers every operation, and with 401 where it needs a user and has none', async () => {
    const { ada, guest } = await open()
    let commentId: number | undefined
    for (const [template, status, needsUser, json] of operations) {
      const line = filled(template, 'bob', 'engines', commentId)
      if (needsUser) expect((await guest(line, json)).status, line).toBe(401)
      const answer = await (needsUser ? ada : guest)(line, json)
      expect(answer.status, line).toBe(status)
      commentId ??= answer.body?.comment?.id
    }
  })

  it('answers 404 wherever a path names nothing', async () => {
    const { ada } = await open()
    for (const [line, , , json] of operations.filter(([line]) => line.includes('{'))) {
      expect((await ada(filled(line, 'nobody', 'nothing'), json)).status, line).toBe(404)
    }
  })

  it('signs a user up, and in by an email in any letter case', async () => {
    const { guest, withToken } = await open()
    const user = { username: 'eve', email: eve.email, bio: '', image: '', token: expect.any(String) }
    expect((await guest('POST /users', { user: { ...eve, email: 'Eve@Example.com' } })).body).toEqual({ user })
    const { body } = await guest('POST /users/login', { user: { ...eve, email: 'EVE@example.com' } })
    expect((await withToken(body.user.token)('GET /user')).body).toEqual({ user })
  })

  it('changes a password, and refuses a wrong one as it does an unknown email', async () => {
    const { ada, guest } = await open()
    const signIn = (email: string, password: string) => guest('POST /users/login', { user: { email, password } })
    await ada('PUT /user', { user: { password: 'analytical' } })
    expect((await signIn('ada@example.com', 'analytical')).status).toBe(200)
    const refused = refusal(401, 'The email or the password is wrong.')
    expect(await signIn('ada@example.com', 'difference')).toMatchObject(refused)
    expect(await signIn('nobody@example.com', 'analytical')).toMatchObject(refused)
  })

  it('refuses a token that is not valid, or whose user is gone', async () => {
    const { ada, client, withToken } = await open()
    await client.db.repository(User).deleteWhere({ username: 'ada' })
    expect([(await ada('GET /user')).status, (await withToken('a.b.c')('GET /user')).status]).toEqual([401, 401])
  })

  it('answers 422 to a username or email that is taken', async () => {
    const { ada, guest } = await open()
    const taken = (field: string) => refusal(422, `user.${field}: Already taken`)
    expect(await guest('POST /users', { user: { ...eve, username: 'bob' } })).toMatchObject(taken('username'))
    expect(await ada('PUT /user', { user: { email: 'BOB@example.com' } })).toMatchObject(taken('email'))
  })

  it('answers 422 to bad input, and names each fault', async () => {
    const { ada } = await open()
    await ada('POST /articles', draft('Engines'))
    const cases: [string, unknown, ...string[]][] = [
      [
        'POST /users',
        { user: { username: 'a/b', email: 'a', password: 'a' } },
        'user.username',
        'user.email',
        'user.password',
      ],
      ['POST /users/login', eve, 'user'],
      ['PUT /user', { user: {} }, 'user'],
      ['POST /profiles/ada/follow', undefined, 'username'],
      ['POST /articles', draft(' ', 'x'.repeat(61)), 'article.title', 'article.tagList.0'],
      ['POST /articles', [], 'body'],
      ['PUT /articles/engines', { article: { body: null } }, 'article.body'],
      ['GET /articles?limit=0&offset=-1', undefined, 'limit', 'offset'],
      ['GET /articles/feed?limit=many', undefined, 'limit'],
      ['POST /articles/engines/comments', { comment: { body: '' } }, 'comment.body'],
      ['DELETE /articles/engines/comments/first', undefined, 'id'],
    ]
    for (const [line, json, ...paths] of cases) {
      const faults = paths.map((path) => expect.stringContaining(`${path}: `))
      expect(await ada(line, json), line).toMatchObject(refusal(422, ...faults))
    }
  })

  it('follows in one direction, however often it is asked, until it unfollows', async () => {
    const { ada, bob, guest } = await open()
    const profile = (following: boolean) => ({ profile: { username: 'bob', bio: '', image: '', following } })
    await ada('POST /profiles/bob/follow')
    expect((await ada('POST /profiles/bob/follow')).body).toEqual(profile(true))
    expect((await ada('GET /profiles/bob')).body).toEqual(profile(true))
    expect((await guest('GET /profiles/bob')).body).toEqual(profile(false))
    expect((await bob('GET /profiles/ada')).body.profile.following).toBe(false)
    expect((await ada('DELETE /profiles/bob/follow')).body).toEqual(profile(false))
    expect((await ada('GET /profiles/bob')).body).toEqual(profile(false))
  })

  it('publishes an article with each tag once, and keeps its slug through a new title', async () => {
    const { ada } = await open()
    const { article } = (await ada('POST /articles', draft('Café engines!', 'steam', 'maths', ' steam'))).body
    expect(article).toEqual({
      ...draft('Café engines!', 'maths', 'steam').article,
      slug: 'cafe-engines',
      createdAt: expect.any(String),
      updatedAt: article.createdAt,
      favorited: false,
      favoritesCount: 0,
      author: { username: 'ada', bio: '', image: '', following: false },
    })
    const changed = await ada('PUT /articles/cafe-engines', { article: { title: 'Looms', slug: 'looms' } })
    expect(changed.body.article).toEqual({ ...article, title: 'Looms', updatedAt: expect.any(String) })
  })

  it('serves every article at its slug, whatever its title', async () => {
    const { ada, guest } = await open()
    for (const title of ['Feed', 'Twice', 'twice', '?!', 'Война и мир']) {
      const { slug } = (await ada('POST /articles', draft(title))).body.article
      expect((await guest(`GET /articles/${encodeURIComponent(slug)}`)).body.article.title).toBe(title)
    }
  })

  it('counts each fan once, and leaves the article as it was', async () => {
    const { ada, bob, guest } = await open()
    const { article } = (await ada('POST /articles', draft('Engines'))).body
    const seen = (favorited: boolean, favoritesCount: number) => ({
      article: { ...article, favorited, favoritesCount },
    })
    await ada('POST /articles/engines/favorite')
    await bob('POST /articles/engines/favorite')
    expect((await bob('POST /articles/engines/favorite')).body).toEqual(seen(true, 2))
    expect((await guest('GET /articles/engines')).body).toEqual(seen(false, 2))
    expect((await bob('DELETE /articles/engines/favorite')).body).toEqual(seen(false, 1))
  })

  it('lists the newest first, by tag, author, fan and feed, with the count of all pages', async () => {
    const { ada, bob, guest } = await open()
    await ada('POST /articles', draft('A', 'steam'))
    await bob('POST /articles', draft('B', 'steam', 'maths'))
    await bob('POST /articles', draft('C'))
    await ada('POST /articles/b/favorite')
    await ada('POST /profiles/bob/follow')
    for (const [rest, slugs, count] of [
      ['', 'cba', 3],
      ['?limit=1&offset=1', 'b', 3],
      ['?offset=9', '', 3],
      ['?tag=steam', 'ba', 2],
      ['?tag=steam&author=ada', 'a', 1],
      ['?favorited=ada', 'b', 1],
      ['?author=nobody', '', 0],
      ['/feed', 'cb', 2],
      ['/feed?offset=1', 'b', 2],
    ] as const) {
      const answer = await ada(`GET /articles${rest}`)
      expect([slugsIn(answer).join(''), answer.body.articlesCount], rest).toEqual([slugs, count])
    }
    const [listed] = (await ada('GET /articles?tag=maths')).body.articles
    expect(listed).toMatchObject({ tagList: ['maths', 'steam'], favorited: true, author: { following: true } })
    expect(listed).not.toHaveProperty('body')
    expect(slugsIn(await bob('GET /articles/feed'))).toEqual([])
    expect((await guest('GET /tags')).body).toEqual({ tags: ['steam', 'maths'] })
  })

  it('keeps a comment to its own article', async () => {
    const { ada, bob } = await open()
    for (const title of ['A', 'B']) await ada('POST /articles', draft(title))
    await ada('POST /profiles/bob/follow')
    const { comment } = (await bob('POST /articles/a/comments', remark)).body
    expect((await bob(`DELETE /articles/b/comments/${comment.id}`)).status).toBe(404)
    expect((await ada('GET /articles/b/comments')).body).toEqual({ comments: [] })
    const author = { username: 'bob', bio: '', image: '', following: true }
    expect((await ada('GET /articles/a/comments')).body).toEqual({ comments: [{ ...comment, author }] })
  })

  it('answers 403 to anyone but the author, and changes nothing', async () => {
    const { ada, bob } = await open()
    const { body } = await ada('POST /articles', draft('A'))
    const { comment } = (await bob('POST /articles/a/comments', remark)).body
    expect((await bob('PUT /articles/a', draft('Mine'))).status).toBe(403)
    expect((await bob('DELETE /articles/a')).status).toBe(403)
    expect((await ada(`DELETE /articles/a/comments/${comment.id}`)).status).toBe(403)
    expect((await ada('GET /articles/a')).body).toEqual(body)
    expect((await ada('GET /articles/a/comments')).body).toEqual({ comments: [comment] })
  })

  it('deletes an article with its tags, fans and comments', async () => {
    const { ada, bob, client } = await open()
    await ada('POST /articles', draft('A', 'steam'))
    await bob('POST /articles/a/comments', remark)
    await bob('POST /articles/a/favorite')
    expect((await ada('DELETE /articles/a')).status).toBe(204)
    expect((await ada('GET /tags')).body).toEqual({ tags: [] })
    expect(await client.db.repository(Comment).count()).toBe(0)
  })

  it('lets requests race for one slug, one favourite and one follow', async () => {
    const { ada, bob } = await openRealWorld({ database: await createUrl() })
    const atOnce = (line: string, json?: unknown) => Promise.all([ada, bob, ada, bob].map((send) => send(line, json)))
    const published = await atOnce('POST /articles', draft('A', 'steam'))
    expect(new Set(published.map(({ body }) => body.article.slug)).size).toBe(4)
    await atOnce('POST /articles/a/favorite')
    expect((await ada('GET /articles/a')).body.article.favoritesCount).toBe(2)
    for (const method of ['POST', 'DELETE', 'POST', 'DELETE', 'POST']) {
      const answers = await Promise.all([ada(`${method} /profiles/bob/follow`), bob(`${method} /profiles/ada/follow`)])
      expect(answers.map(({ status }) => status)).toEqual([200, 200])
    }
  })

  it('takes as many queries for many authors, articles, tags and comments as for one', async () => {
    const { ada, member } = await open()
    async function grow(name: string, ...tags: string[]) {
      const author = await member(name)
      const { queries } = await author('POST /articles', draft(name, ...tags))
      await author('POST /articles/first/comments', remark)
      await ada(`POST /profiles/${name}/follow`)
      await ada(`POST /articles/${name}/favorite`)
      const counts: Record<string, number> = { 'POST /articles': queries }
      for (const path of ['/articles', '/articles/feed', '/articles/first/comments', '/tags']) {
        counts[path] = (await ada(`GET ${path}`)).queries
      }
      return counts
    }
    const forOne = await grow('first', 'a')
    for (const name of ['second', 'third', 'fourth']) expect(await grow(name, 'a', 'b', name)).toEqual(forOne)
    expect(forOne['/articles']).toBe(kind === 'postgres' ? 2 : 5)
  })
})
