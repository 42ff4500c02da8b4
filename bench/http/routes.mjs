import { authorAt } from '../bookshop/rows.mjs'

/** The routes, by the names that --routes takes. `request` makes one for each of the authors. */
export const routes = {
  get: {
    title: 'Get with 5 books',
    request: (id) => ({ method: 'GET', path: `/authors/${id}?include=books` }),
  },
  page: {
    title: 'Page of 20',
    request: (_id, index) => ({ method: 'GET', path: `/authors?currentPage=${(index % 5) + 1}&pageSize=20` }),
  },
  patch: {
    title: 'Patch',
    writes: true,
    request: (id, index) => ({ method: 'PATCH', path: `/authors/${id}`, body: { name: `Renamed author ${index}` } }),
  },
  post: {
    title: 'Post',
    writes: true,
    request: (_id, index) => ({ method: 'POST', path: '/authors', body: authorAt(index) }),
  },
}
