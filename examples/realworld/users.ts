import { controller, dto, get, post, provide, put, UnauthorizedError } from 'athanor'
import { z } from 'zod'
import { tokens, user } from './auth.js'
import { User } from './models.js'

const NewUser = dto.write(User, { only: ['username', 'email', 'password'] })
const Credentials = z.object({ email: z.string().toLowerCase(), password: z.string() })
const UserChanges = dto.patch(User).refine((changes) => Object.keys(changes).length > 0, 'Give at least one field')
const response = z.object({ user: dto.read(User, { exclude: ['id'] }).extend({ token: z.string() }) })

const users = provide(({ db }) => db.repository(User))
const signIn = provide({ use: { tokens } }, ({ tokens }) => (user: User) => ({
  user: { ...user, token: tokens.sign(user.id) },
}))

export const userRoutes = controller('/', { tags: ['Users'] }, [
  post(
    '/users',
    { body: z.object({ user: NewUser }), use: { users, signIn }, response },
    async ({ body, users, signIn }) => signIn(await users.add(body.user)),
  ),

  post(
    '/users/login',
    { body: z.object({ user: Credentials }), use: { users, signIn }, response, status: 200, errors: [401] },
    async ({ body, users, signIn }) => {
      const user = await users.getOneOrNull({ email: body.user.email })
      if (user && (await user.password.verify(body.user.password))) return signIn(user)
      throw new UnauthorizedError('The email or the password is wrong.')
    },
  ),

  get('/user', { use: { user, signIn }, response }, ({ user, signIn }) => signIn(user)),

  put(
    '/user',
    { body: z.object({ user: UserChanges }), use: { user, users, signIn }, response },
    async ({ body, user, users, signIn }) => signIn(await users.update(user.id, body.user)),
  ),
])
