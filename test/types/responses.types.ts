import { createReadStream } from 'node:fs'
import { get, post, provide } from 'athanor'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'

const Tick = z.object({ n: z.int() })

get('/', { produces: 'text/plain' }, () => 'a')
get('/', { produces: ['image/png', 'image/gif'] }, async () => new Uint8Array())
get('/', { produces: 'text/plain' }, () => createReadStream('a'))
get('/', { produces: 'text/plain' }, () => new Blob([]).stream())
// @ts-expect-error An object is no text.
get('/', { produces: 'text/plain' }, () => ({ n: 1 }))

get('/', { events: Tick }, async function* ({ signal }) {
  expectTypeOf(signal).toEqualTypeOf<AbortSignal>()
  yield { data: { n: 1 }, event: 'tick' }
})
// @ts-expect-error The data does not fit the schema.
get('/', { events: Tick }, async function* () {
  yield { data: { n: '1' } }
})

get('/', { response: Tick }, async ({ reply, request }) => (request.url ? reply.redirect('/a') : { n: 1 }))
// @ts-expect-error 200 is no redirect.
get('/', ({ reply }) => reply.redirect('/a', 200))

const counted = provide({ cookies: Tick }, ({ cookies }) => cookies.n)
post('/', { cookies: Tick, body: z.object({ file: z.file() }), use: { counted } }, async (context) => {
  expectTypeOf(context.cookies).toEqualTypeOf<{ n: number }>()
  expectTypeOf(context.counted).toEqualTypeOf<number>()
  expectTypeOf(await context.body.file.text()).toEqualTypeOf<string>()
  expectTypeOf(context.body.file.name).toEqualTypeOf<string>()
})
