import { ForbiddenError, jwtAuth, provide, type Where } from 'athanor'
import { User } from './models.js'

const week = 7 * 24 * 60 * 60 * 1000

export const { user, optionalUser, tokens } = jwtAuth(
  { scheme: 'Token', ttl: week, temporarySecret: process.env.NODE_ENV !== 'production' },
  ({ db, userId }) => db.repository(User).get(userId),
)

/** A filter that matches the signed-in user, and nobody if there is none. */
export const isViewer = provide(
  { use: { viewer: optionalUser } },
  ({ viewer }): Where<typeof User> => (viewer ? { id: viewer.id } : { or: [] }),
)

export function checkAuthor(writing: { authorId: string }, user: User) {
  if (writing.authorId !== user.id) throw new ForbiddenError('Only its author may change or delete this.')
}
