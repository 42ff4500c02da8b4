import { crud, cursorPageOf, cursorPaging, dto, get, listFilters, offsetPageOf, offsetPaging } from 'athanor'
import { expect, it } from 'vitest'
import { Book, serveLibrary, statusesOf, titlesOf } from './library.js'

const row = dto.read(Book)
const filters = listFilters(Book)
const narrow = listFilters(Book, { dto: dto.read(Book, { exclude: ['costPrice'] }), sort: ['title'] })

const starting = serveLibrary([
  crud(Book),
  get('/own', { use: { paging: offsetPaging, filters }, response: offsetPageOf(row) }, ({ db, paging, filters }) =>
    db.repository(Book).listAndCount({ ...paging, ...filters }),
  ),
  get('/feed', { use: { cursorPaging, narrow }, response: cursorPageOf(row) }, ({ db, cursorPaging, narrow }) =>
    db.repository(Book).page({ ...cursorPaging, ...narrow }),
  ),
])

it.each([
  '',
  'pageSize=1&currentPage=2&orderBy=-title',
  'searchString=NIGHT',
  'ids=1,3&sortOrder=desc',
  'costPrice[isNull]=true&title[startsWith]=n&title[ignoreCase]=true',
  'pageSize=1001',
  'orderBy=title,-title',
])('answers ?%s as crud does', async (query) => {
  const api = await starting
  expect((await api.get(`/own?${query}`)).body).toEqual((await api.get(`/books?${query}`)).body)
})

it('refuses a parameter that nothing reads, or a field that was left out', async () => {
  const api = await starting
  const urls = ['/own?titel=A', '/feed?costPrice=7', '/feed?orderBy=id']
  expect(await statusesOf(urls.map((url) => api.get(url)))).toEqual([400, 400, 400])
})

it('pages by cursor', async () => {
  const api = await starting
  const first = await api.get('/feed?pageSize=2&orderBy=title')
  const second = await api.get(`/feed?pageSize=2&orderBy=title&cursor=${first.body.nextCursor}`)
  expect([titlesOf(first), titlesOf(second)]).toEqual([['Curtain', 'Gaudy Night'], ['Nemesis']])
})

it("puts crud's parameters in the OpenAPI document", async () => {
  const { paths } = (await (await starting).get('/openapi.json')).body
  const namesAt = (path: string) => paths[path].get.parameters.map(({ name }: { name: string }) => name)
  expect([...namesAt('/own'), 'cursor'].sort()).toEqual(namesAt('/books').sort())
})
