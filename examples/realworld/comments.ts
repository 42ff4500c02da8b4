import { controller, del, dto, get, post, provide } from 'athanor'
import { z } from 'zod'
import { article } from './articles.js'
import { checkAuthor, user } from './auth.js'
import { Comment } from './models.js'
import { asProfile, Profile } from './profiles.js'

const CommentRead = dto.read(Comment).extend({ author: Profile })

/** The comments of the article that the path names, and no others. */
const comments = provide({ use: { article, asProfile } }, ({ db, article, asProfile }) =>
  db.repository(Comment, { where: { articleId: article.id }, load: { author: { load: asProfile } } }),
)

export const commentRoutes = controller('/articles/:slug/comments', { tags: ['Comments'] }, [
  get('/', { use: { comments }, response: z.object({ comments: CommentRead.array() }) }, async ({ comments }) => ({
    comments: await comments.list(),
  })),

  post(
    '/',
    {
      body: z.object({ comment: dto.write(Comment) }),
      use: { user, article, comments },
      response: z.object({ comment: CommentRead }),
      status: 200,
    },
    async ({ body, user, article, comments }) => ({
      comment: await comments.add({ ...body.comment, articleId: article.id, authorId: user.id }),
    }),
  ),

  del(
    '/:id',
    { params: z.object({ id: z.int() }), use: { user, comments }, errors: [403] },
    async ({ params, user, comments }) => {
      checkAuthor(await comments.get(params.id), user)
      await comments.delete(params.id)
    },
  ),
])
