import { z } from 'zod'
import { type Provider, provide } from '../providers/provider.js'
import { usualLimits } from './crud-limits.js'

/** The part of a list that a client asks for by its number. A repository's `listAndCount` takes it. */
export interface OffsetPaging {
  readonly limit: number
  readonly offset: number
}

/** The part of a list that follows a cursor. A repository's `page` takes it. */
export interface CursorPaging {
  readonly limit: number
  readonly cursor: string | undefined
}

export const currentPageSchema = z.int().min(1).max(1_000_000_000)
export const cursorSchema = z
  .string()
  .optional()
  .describe('Pages by cursor: empty for the first page, and then the last nextCursor')

export function pageSizeSchema(max: number = usualLimits.maxPageSize): z.ZodType<number, number | undefined> {
  return z.int().min(1).max(max).default(Math.min(10, max)).describe('How many items a page holds')
}

export function pagingOf(currentPage: number, pageSize: number): OffsetPaging {
  return { limit: pageSize, offset: (currentPage - 1) * pageSize }
}

/** Reads `currentPage` (1) and `pageSize` (10, at most 1,000), as a generated list does. */
export const offsetPaging: Provider<OffsetPaging> = provide(
  { name: 'offsetPaging', query: z.object({ currentPage: currentPageSchema.default(1), pageSize: pageSizeSchema() }) },
  ({ query }) => pagingOf(query.currentPage, query.pageSize),
)

/** The response schema for what `listAndCount` gives. */
export function offsetPageOf<Item extends z.ZodType>(
  item: Item,
): z.ZodObject<{ items: z.ZodArray<Item>; total: z.ZodInt; limit: z.ZodInt; offset: z.ZodInt }> {
  return z.object({ items: z.array(item), total: z.int(), limit: z.int(), offset: z.int() })
}

/** Reads `cursor` and `pageSize` (10, at most 1,000), as a generated list does. */
export const cursorPaging: Provider<CursorPaging> = provide(
  { name: 'cursorPaging', query: z.object({ cursor: cursorSchema, pageSize: pageSizeSchema() }) },
  ({ query }) => ({ limit: query.pageSize, cursor: query.cursor }),
)

/** The response schema for what `page` gives. */
export function cursorPageOf<Item extends z.ZodType>(
  item: Item,
): z.ZodObject<{ items: z.ZodArray<Item>; nextCursor: z.ZodNullable<z.ZodString> }> {
  return z.object({ items: z.array(item), nextCursor: z.string().nullable() })
}
