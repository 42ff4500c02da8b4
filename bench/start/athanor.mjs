import { crud } from 'athanor'
import { serve } from '../servers/athanor/serve.mjs'
import { input } from '../servers/input.mjs'
import { modelPairs } from './models.mjs'

const pairs = modelPairs(input.models)

await serve({
  models: pairs.flatMap(Object.values),
  routes: pairs.flatMap(({ Author, Book }, index) => [
    crud(Author, { path: `/authors-${index}` }),
    crud(Book, { path: `/books-${index}` }),
  ]),
})
