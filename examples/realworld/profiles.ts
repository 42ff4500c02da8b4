import { controller, del, dto, get, post, provide, ValidationError } from 'athanor'
import { z } from 'zod'
import { isViewer, user } from './auth.js'
import { Follow, User } from './models.js'

export const Profile = dto
  .read(User, { only: ['username', 'bio', 'image'] })
  .extend({ following: z.boolean() })
  .meta({ id: 'Profile' })

/** What to load with a user to make a profile of them. */
export const asProfile = provide(
  { use: { isViewer } },
  ({ isViewer }) => ({ following: { relation: 'followers', where: isViewer, exists: true } }) as const,
)

const profile = provide(
  { params: z.object({ username: z.string() }), use: { asProfile } },
  ({ db, params, asProfile }) => db.repository(User).getOne({ username: params.username }, { load: asProfile }),
)

const response = z.object({ profile: Profile })

export const profileRoutes = controller('/profiles/:username', { tags: ['Profiles'] }, [
  get('/', { use: { profile }, response }, ({ profile }) => ({ profile })),

  post('/follow', { use: { user, profile }, response, status: 200 }, async ({ db, user, profile }) => {
    if (profile.id === user.id) throw new ValidationError([{ path: 'username', message: 'You cannot follow yourself' }])
    await db.repository(Follow).getOrCreate({ followerId: user.id, followedId: profile.id })
    return { profile: { ...profile, following: true } }
  }),

  del('/follow', { use: { user, profile }, response }, async ({ db, user, profile }) => {
    await db.repository(Follow).deleteWhere({ followerId: user.id, followedId: profile.id })
    return { profile: { ...profile, following: false } }
  }),
])
