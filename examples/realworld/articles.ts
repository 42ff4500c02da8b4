import { controller, del, dto, get, post, provide, put, type Where } from 'athanor'
import { z } from 'zod'
import { checkAuthor, isViewer, user } from './auth.js'
import { Article, Favorite, Tag } from './models.js'
import { asProfile, Profile } from './profiles.js'

const NewArticle = dto.write(Article).extend({ tagList: dto.write(Tag).shape.name.array().max(20).default([]) })
const ArticleRead = dto.read(Article, { exclude: ['id'] }).extend({
  author: Profile,
  tagList: z.array(z.string()),
  favorited: z.boolean(),
  favoritesCount: z.int(),
})
const Summary = ArticleRead.omit({ body: true }).meta({ id: 'ArticleSummary' })
const one = z.object({ article: ArticleRead })
const many = z.object({ articles: Summary.array(), articlesCount: z.int() })

const paging = z.object({ limit: z.int().min(1).max(100).default(20), offset: z.int().min(0).default(0) })
const filters = z.object({ tag: z.string(), author: z.string(), favorited: z.string() }).partial()

const withTagList = <Row extends { tags: Tag[] }>(row: Row) => ({ ...row, tagList: row.tags.map(({ name }) => name) })

/** Reads articles as the viewer sees them, in the same number of queries however many there are. */
const show = provide({ use: { isViewer, asProfile } }, ({ db, isViewer, asProfile }) => {
  const articles = db.repository(Article, {
    orderBy: { id: 'desc' },
    load: {
      author: { load: asProfile },
      tags: true,
      favorited: { relation: 'fans', where: isViewer, exists: true },
      favoritesCount: { relation: 'fans', count: true },
    },
  })
  return {
    one: async (slug: string) => ({ article: withTagList(await articles.getOne({ slug })) }),
    async many(where: Where<typeof Article>, page: z.output<typeof paging>) {
      const { items, total } = await articles.listAndCount({ where, ...page })
      return { articles: items.map(withTagList), articlesCount: total }
    },
  }
})

/** The article that the path names. */
export const article = provide({ params: z.object({ slug: z.string() }) }, ({ db, params }) =>
  db.repository(Article).getOne({ slug: params.slug }),
)

export const articleRoutes = controller('/articles', { tags: ['Articles'] }, [
  get('/', { query: filters.extend(paging.shape), use: { show }, response: many }, ({ query, show }) => {
    const { tag, author, favorited, ...page } = query
    const where: Where<typeof Article> = {}
    if (tag) where.tags = { some: { name: tag } }
    if (author) where.author = { is: { username: author } }
    if (favorited) where.fans = { some: { username: favorited } }
    return show.many(where, page)
  }),

  get('/feed', { query: paging, use: { user, show }, response: many }, ({ query, user, show }) =>
    show.many({ author: { is: { followers: { some: { id: user.id } } } } }, query),
  ),

  post(
    '/',
    { body: z.object({ article: NewArticle }), use: { user, show }, response: one },
    async ({ db, body, user, show }) => {
      const { tagList, ...text } = body.article
      const tags = [...new Set(tagList)].map((name) => ({ name }))
      const { slug } = await db.repository(Article).add({ ...text, tags, authorId: user.id })
      return show.one(slug)
    },
  ),

  get('/:slug', { use: { show }, response: one }, ({ params, show }) => show.one(params.slug)),

  put(
    '/:slug',
    { body: z.object({ article: dto.patch(Article) }), use: { user, article, show }, response: one, errors: [403] },
    async ({ db, body, user, article, show }) => {
      checkAuthor(article, user)
      await db.repository(Article).update(article.id, body.article)
      return show.one(article.slug)
    },
  ),

  del('/:slug', { use: { user, article }, errors: [403] }, async ({ db, user, article }) => {
    checkAuthor(article, user)
    await db.repository(Article).delete(article.id)
  }),

  post(
    '/:slug/favorite',
    { use: { user, article, show }, response: one, status: 200 },
    async ({ db, user, article, show }) => {
      await db.repository(Favorite).getOrCreate({ articleId: article.id, userId: user.id })
      return show.one(article.slug)
    },
  ),

  del('/:slug/favorite', { use: { user, article, show }, response: one }, async ({ db, user, article, show }) => {
    await db.repository(Favorite).deleteWhere({ articleId: article.id, userId: user.id })
    return show.one(article.slug)
  }),
])

export const tagRoute = get(
  '/tags',
  { tags: ['Articles'], response: z.object({ tags: z.array(z.string()) }) },
  async ({ db }) => {
    const groups = await db.repository(Tag).aggregate({ groupBy: ['name'] })
    return { tags: groups.sort((a, b) => b.count - a.count).map(({ group }) => group.name) }
  },
)
