import { authenticate, createApp, defineSession, field, get, jwtAuth, sessionAuth, UUIDBase } from 'athanor'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'

class User extends UUIDBase('User', { name: field.string(), level: field.int() }) {}
class Note extends UUIDBase('Note', { ownerId: field.uuid(), shared: field.boolean() }) {}

const session = defineSession(z.object({ cart: z.array(z.string()).default([]), theme: z.string().optional() }))
const byCookie = sessionAuth({ session }, ({ db, userId }) => db.repository(User).getOneOrNull({ id: userId }))
const byToken = jwtAuth({ claims: z.object({ role: z.enum(['admin', 'reader']) }) }, ({ claims }) => ({
  role: claims.role,
}))
const plain = jwtAuth({}, ({ userId }) => userId)
const byKey = authenticate(({ request }) => request.headers['x-key'] === 'k' && { id: 1 })
const either = authenticate({ use: { a: byCookie.optionalUser, b: byKey.optionalUser } }, ({ a, b }) => a ?? b)

get('/', { use: { session, user: byCookie.user, maybe: byCookie.optionalUser } }, ({ session, user, maybe }) => {
  expectTypeOf(session.data.cart).toEqualTypeOf<string[]>()
  expectTypeOf(user.name).toEqualTypeOf<string>()
  expectTypeOf(maybe?.level).toEqualTypeOf<number | undefined>()
  // @ts-expect-error The schema has no such field.
  session.data.colour = 'red'
  // @ts-expect-error Only signIn sets it.
  session.userId = 'x'
})

get(
  '/',
  { guards: [byKey.user], use: { token: byToken.user, key: byKey.user, any: either.user } },
  ({ token, key, any }) => {
    expectTypeOf(token.role).toEqualTypeOf<'admin' | 'reader'>()
    expectTypeOf(key).toEqualTypeOf<{ id: number }>()
    expectTypeOf(any.id).toEqualTypeOf<string | number>()
  },
)

get('/', { use: { tokens: byToken.tokens, bare: plain.tokens } }, ({ tokens, bare }) => {
  expectTypeOf(tokens.sign(1, { role: 'admin' })).toEqualTypeOf<string>()
  bare.sign('a')
  // @ts-expect-error The claims are required.
  tokens.sign(1)
  // @ts-expect-error There is no such role.
  tokens.sign(1, { role: 'root' })
})

createApp({
  models: [User, Note],
  session,
  scopes: [
    byCookie.scope(Note, (user) => ({ ownerId: user.id }), { anonymous: { shared: true } }),
    byCookie.scope(Note, (user) => (user.level > 1 ? {} : { or: [{ ownerId: user.id }, { shared: true }] })),
    // @ts-expect-error A Note has no such field.
    byCookie.scope(Note, (user) => ({ authorId: user.id })),
    // @ts-expect-error The key is text.
    byCookie.scope(Note, (user) => ({ ownerId: user.level })),
    // @ts-expect-error A User has no such field.
    byCookie.scope(Note, (user) => ({ ownerId: user.tenantId })),
    // @ts-expect-error A rule gives no promise.
    byCookie.scope(Note, async (user) => ({ ownerId: user.id })),
  ],
})

// @ts-expect-error Every token is signed.
jwtAuth({ algorithm: 'none' }, ({ userId }) => userId)
