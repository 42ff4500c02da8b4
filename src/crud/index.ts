export { type CrudOptions, crud } from './crud.js'
export { type Paging, pageOf, paging } from './paging.js'
