export { crud } from './crud.js'
export type { CrudOperations, CrudOptions } from './crud-options.js'
export { type ListFilters, type ListFiltersOptions, listFilters } from './list-filters.js'
export {
  type CursorPaging,
  cursorPageOf,
  cursorPaging,
  type OffsetPaging,
  offsetPageOf,
  offsetPaging,
} from './paging.js'
