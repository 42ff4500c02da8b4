import { field, IdentityBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { databases } from '../../support/databases.js'

class Page extends IdentityBase('Page', {
  body: field.text().nullable(),
  line: field.string({ max: 8000 }),
  data: field.bytes(),
}) {}

const endings = ['d', 'a', 'c', 'a', 'e', 'b', '']
const rows = [
  ...endings.map((end) => ({
    body: 'x'.repeat(20_000) + end,
    line: '😀'.repeat(4200) + end,
    data: Buffer.concat([Buffer.alloc(20_000, 0xfe), Buffer.from(end)]),
  })),
  { body: null, line: 'z', data: Buffer.from('z') },
  { body: 'a', line: 'a', data: Buffer.from('a') },
]
const orders = ['body', 'line', 'data'].flatMap((name) => (['asc', 'desc'] as const).map((way) => ({ [name]: way })))

describe.each(databases)('an order by long values on $name', ({ required, open }) => {
  required()
  const seeded = async () => {
    const pages = (await open([Page])).repository(Page)
    await pages.addMany(rows)
    return pages
  }

  it('gives each row once, in the order of list, by stream and by short cursors', async () => {
    const pages = await seeded()
    for (const orderBy of orders) {
      const listed = (await pages.list({ orderBy })).map(({ id }) => id)
      const streamed: number[] = []
      for await (const { id } of pages.stream({ orderBy, batchSize: 2, limit: 20 })) streamed.push(id)
      expect(streamed).toEqual(listed)

      const paged: number[] = []
      for (let cursor: string | null = ''; cursor !== null && paged.length < 20; ) {
        expect(cursor.length).toBeLessThan(200)
        const page: { items: Page[]; nextCursor: string | null } = await pages.page({ orderBy, limit: 2, cursor })
        paged.push(...page.items.map(({ id }) => id))
        cursor = page.nextCursor
      }
      expect(paged).toEqual(listed)
    }
  })

  it('refuses a cursor whose long value is no longer in its row', async () => {
    const pages = await seeded()
    const options = { orderBy: { body: 'asc' }, limit: 2 } as const
    const { items, nextCursor } = await pages.page(options)
    await pages.updateMany(items.map(({ id }) => ({ id, body: 'changed' })))
    await expect(pages.page({ ...options, cursor: nextCursor })).rejects.toThrow(/^cursor: .*changed or deleted/)
  })
})
