import { provide } from 'athanor'
import { z } from 'zod'

const query = z.object({
  currentPage: z.int().min(1).max(1_000_000).default(1),
  pageSize: z.int().min(1).max(1000).default(10),
})

/** Every route that uses this reads the two parameters, and lists them in OpenAPI. Athanor ships a provider like it. */
export const paging = provide({ query }, ({ query: { currentPage, pageSize } }) => ({
  limit: pageSize,
  offset: (currentPage - 1) * pageSize,
}))
