import { createApp, type Database, defineSettings, dto, job, provide } from 'athanor'
import { checkCrud, createTestClient, factory, requestFactory, type TestClient, testClient } from 'athanor/testing'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'
import { Author, Book, models } from '../testing/models.js'

const settings = defineSettings({ SHOP: z.string() })
const app = createApp({ models, settings })
const client = await testClient(app, { overrides: { SHOP: 'mine' }, isolate: 'schema' })
const mailer = provide(() => ({ sent: 0 }))

expectTypeOf(client.db).toEqualTypeOf<Database<typeof Author | typeof Book>>()
expectTypeOf((await createTestClient({ models })).db).toEqualTypeOf(client.db)
expectTypeOf(client).toExtend<TestClient>()
expectTypeOf(await client.run(({ settings }) => settings.SHOP)).toBeString()
expectTypeOf(await client.run({ use: { mailer } }, async ({ mailer }) => mailer.sent)).toBeNumber()
expectTypeOf((await client.get('/')).json(z.object({ a: z.int() }))).toEqualTypeOf<{ a: number }>()
expectTypeOf((await client.get('/')).json<string[]>()).toEqualTypeOf<string[]>()
expectTypeOf(await (await requestFactory(client).get()).resolve(mailer)).toEqualTypeOf<{ sent: number }>()
// @ts-expect-error: no such setting
testClient(app, { overrides: { SHOPP: 'mine' } })

const print = job('print', { input: z.object({ page: z.int() }) }, () => undefined)
expectTypeOf((await client.jobs.list(print)).map(({ input }) => input)).toEqualTypeOf<{ page: number }[]>()

const books = client.factory(Book)
expectTypeOf(await books.create({ author: await factory(Author, { db: client.db }).create() })).toEqualTypeOf<Book>()
expectTypeOf(await books.createMany(2, (index) => ({ price: index, author: { name: 'Ada' } }))).toEqualTypeOf<Book[]>()
await client.db.repository(Book).addMany(books.buildMany(2))
await client.factory(Author).create({ books: books.buildMany(2) })
// @ts-expect-error: not one of the enum's values
books.build({ format: 'scroll' })
// @ts-expect-error: no such field
books.create({ titel: 'Curtain' })

expectTypeOf(factory(dto.write(Author)).build().name).toBeString()
expectTypeOf(factory(z.string().transform(Number)).build()).toBeString()
// @ts-expect-error: a schema has no table
factory(z.object({})).create()

checkCrud(client, Book, '/books', { ignore: ['title'], values: { format: 'paper' } })
// @ts-expect-error: no such field
checkCrud(client, Book, '/books', { ignore: ['titel'] })
