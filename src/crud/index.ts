export { crud } from './crud.js'
export type { CrudOperations, CrudOptions } from './crud-options.js'
export { type ListFilters, type ListFiltersOptions, listFilters } from './list-filters.js'
export { type CursorPaging, cursorPageOf, cursorPaging, type Paging, pageOf, paging } from './paging.js'
