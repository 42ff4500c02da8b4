import { beforeEach, describe, expect, it } from 'vitest'
import { databases } from '../support/databases.js'
import { type Bookshop, serveBookshop } from './bookshop.js'

const day = (date: number) => new Date(Date.UTC(2020, 0, date))
const idOf = (n: number) => `00000000-0000-4000-8000-00000000000${n}`

async function stock(url: string) {
  const shop = await serveBookshop(url)
  const authors = [
    { name: 'Agatha', dob: '1890-09-15', email: 'hidden@example.com' },
    { name: 'Émile', dob: '1840-04-02' },
    { name: 'Poe, Edgar', dob: '1809-01-19' },
    { name: '100% Anon', dob: null },
  ]
  await shop.authors.addMany(
    authors.map((author, at) => ({ ...author, id: idOf(at + 1), createdAt: day(at + 1), updatedAt: day(at + 11) })),
  )
  await shop.books.addMany(
    Array.from({ length: 12 }, (_, n) => ({
      title: `Book ${n}`,
      isbn: `isbn-${n}`,
      price: String(n % 3 === 0 ? 9 : 10 + n),
      copiesSold: 2n ** 53n + BigInt(n),
      authorId: idOf((n % 2) + 1),
    })),
  )
  return shop
}

describe.each(databases)('a crud list on $name', ({ required, createUrl }) => {
  required()
  let shop: Bookshop
  beforeEach(async () => {
    shop ??= await stock(await createUrl())
  })

  it('sends ten items and the total', async () => {
    const { body } = await shop.get('/books')
    expect({ ...body, items: body.items.length }).toEqual({ items: 10, total: 12, limit: 10, offset: 0 })
  })

  it('gives the true total past the last page', async () => {
    expect((await shop.get('/books?currentPage=9&pageSize=5')).body).toEqual({
      items: [],
      total: 12,
      limit: 5,
      offset: 40,
    })
  })

  it.each([
    ['name=Agatha', [1]],
    ['name=agatha', []],
    ['name=agatha&name[ignoreCase]=true', [1]],
    ['name=Poe, Edgar', [3]],
    ['name[ne]=Agatha', [2, 3, 4]],
    ['name[in]=Agatha,Émile', [1, 2]],
    ['name[in]=Poe, Edgar&name[in]=Agatha', [1, 3]],
    ['name[in]=', []],
    ['name[notIn]=', [1, 2, 3, 4]],
    ['name[contains]=%25', [4]],
    ['name[startsWith]=A&name[endsWith]=a', [1]],
    ['dob[gte]=1840-4-2', [1, 2]],
    ['dob[gt]=1809-01-19&dob[lt]=1890-09-15', [2]],
    ['dob[between]=1800-01-01,1850-01-01', [2, 3]],
    ['dob[isNull]=true', [4]],
    ['dob[isNull]=false', [1, 2, 3]],
    [`ids=${idOf(1)},${idOf(2)}&ids=${idOf(4)}`, [1, 2, 4]],
    [`ids=${idOf(1)},${idOf(2)}&id[in]=${idOf(2)},${idOf(3)}`, [2]],
    ['createdAfter=2020-01-01T00:00:00Z&createdBefore=2020-01-04T00:00:00', [2, 3]],
    ['updatedAfter=2020-01-12T00:00:00Z&updatedBefore=2020-01-14T00:00:00Z', [3]],
    ['searchString=éMI', [2]],
    ['searchString=_', []],
    ['searchString=hidden', []],
    ['searchString=', [1, 2, 3, 4]],
    ['dob[isNull]=false&orderBy=dob', [3, 2, 1]],
    ['dob[isNull]=false&orderBy=-dob,name', [1, 2, 3]],
    ['orderBy=createdAt&sortOrder=desc', [4, 3, 2, 1]],
    ['sortOrder=desc', [4, 3, 2, 1]],
  ])('reads %s', async (query, expected) => {
    const { body } = await shop.get(`/authors?${query}`)
    expect(body).toMatchObject({ items: expected.map((n) => ({ id: idOf(n) })), total: expected.length })
  })

  it.each([
    ['price[lt]=10', 4],
    ['copiesSold[gt]=9007199254740992', 11],
    ['searchString=book 1', 3],
    ['searchString=isbn', 0],
  ])('counts the books of %s', async (query, total) => {
    expect((await shop.get(`/books?${query}`)).body.total).toBe(total)
  })

  it.each([
    ['nmae=A', 'nmae'],
    ['dob[like]=1', 'dob[like]'],
    ['dob[gte]=soon', 'dob[gte]'],
    ['dob[between]=1800-01-01', 'dob[between]'],
    ['name=a&name=b', 'name'],
    ['name[ignoreCase]=true', 'name[ignoreCase]'],
    ['ids=x', 'ids'],
    ['pageSize=1001', 'pageSize'],
    ['currentPage=0', 'currentPage'],
    ['currentPage=1e30', 'currentPage'],
    ['orderBy=age', 'orderBy'],
    ['orderBy=name,-name', 'orderBy'],
    ['sortOrder=up', 'sortOrder'],
    ['include=books.author', 'include'],
    ['cursor=nonsense', 'cursor'],
    ['cursor=&currentPage=2', 'currentPage'],
    ['searchString=%00', 'searchString'],
    ['constructor=1', 'constructor'],
  ])('refuses %s by name', async (query, path) => {
    const { status, body } = await shop.get(`/authors?${query}`)
    expect([status, body.errors[0]]).toMatchObject([400, { in: 'query', path }])
  })

  it('lists the operators of a field when given another', async () => {
    expect((await shop.get('/books?price[contains]=1')).body.detail).toContain('price[gte]')
  })

  it.each(['X=a', 'X[isNull]=true', 'orderBy=X'])(
    'treats a hidden field in %s as one that does not exist',
    async (query) => {
      const answer = async (name: string) =>
        (await shop.get(`/authors?${query.replace('X', name)}`)).text.replaceAll(name, 'X')
      const unknown = await answer('nothing')
      expect(unknown).not.toMatch(/email|internalNote/)
      expect([await answer('email'), await answer('internalNote')]).toEqual([unknown, unknown])
    },
  )

  it('walks every row once by cursor, through ties', async () => {
    const titles: string[] = []
    for (let cursor = ''; cursor !== null; ) {
      const { body } = await shop.get(`/books?orderBy=-price&pageSize=5&cursor=${cursor}`)
      expect(Object.keys(body)).toEqual(['items', 'nextCursor'])
      titles.push(...body.items.map(({ title }: { title: string }) => title))
      cursor = body.nextCursor
    }
    const { items } = (await shop.get('/books?orderBy=-price&pageSize=12')).body
    expect(items).toMatchObject(titles.map((title) => ({ title })))
  })

  it('includes a relation only when asked, and counts parents', async () => {
    expect((await shop.get('/authors')).body.items[0]).not.toHaveProperty('books')
    const { body } = await shop.get('/authors?include=books&pageSize=3')
    expect([body.total, body.items.map(({ books }: { books: [] }) => books.length)]).toEqual([4, [6, 6, 0]])
  })

  it('includes at depth on get, with no hidden field', async () => {
    const [book] = (await shop.get(`/books?authorId=${idOf(1)}`)).body.items
    const { body, text } = await shop.get(`/books/${book.id}?include=author.books`)
    expect([body.author.name, body.author.books.length]).toEqual(['Agatha', 6])
    expect(text).not.toMatch(/email|hidden|internalNote/)
  })
})
