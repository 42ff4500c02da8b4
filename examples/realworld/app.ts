import { controller, createApp, DuplicateKeyError, ValidationError } from 'athanor'
import { z } from 'zod'
import { articleRoutes, tagRoute } from './articles.js'
import { commentRoutes } from './comments.js'
import { Article, Comment, Favorite, Follow, Tag, User } from './models.js'
import { profileRoutes } from './profiles.js'
import { userRoutes } from './users.js'

export default createApp({
  models: [User, Follow, Article, Favorite, Tag, Comment],
  routes: [controller('/api', [userRoutes, profileRoutes, articleRoutes, commentRoutes, tagRoute])],
  migrations: { folder: new URL('migrations', import.meta.url), apply: true },
  openapi: { title: 'RealWorld' },
  cors: true,
  errorFormat: {
    validationStatus: 422,
    schema: z.object({ errors: z.object({ body: z.array(z.string()) }) }).meta({ id: 'Errors' }),
    render: ({ errors, detail }) => ({
      errors: { body: errors?.map(({ path, message }) => `${path || 'body'}: ${message}`) ?? [detail] },
    }),
  },
  // RealWorld has no 409: a username or email that is taken is bad input like any other.
  errorHandler(error) {
    if (!(error instanceof DuplicateKeyError)) return
    throw new ValidationError([{ path: `user.${error.details.fields}`, message: 'Already taken' }])
  },
})
