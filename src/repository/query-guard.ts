import { type KyselyPlugin, type OperationNode, RawNode, TableNode, ValueNode } from 'kysely'
import { QueryError } from '../errors/usage-errors.js'
import type { ModelInfo } from '../model/model-info.js'
import { partsOf } from '../model/storage.js'
import type { RowScopes } from './row-scopes.js'
import type { Store } from './store.js'

/** The text of a query that may name tables: what Kysely knows as such, and all of its raw SQL. */
function* textsIn(value: unknown): Generator<string> {
  if (typeof value !== 'object' || value === null) return
  const node = value as OperationNode
  if (ValueNode.is(node) || node.kind === 'PrimitiveValueListNode') return
  if (TableNode.is(node)) yield node.table.identifier.name
  if (RawNode.is(node)) {
    yield* node.sqlFragments
    for (const parameter of node.parameters) if ('name' in parameter) yield String(parameter.name)
  }
  for (const child of Object.values(node)) yield* textsIn(child)
}

/** Text as its words, each between spaces, so that a name of several words is found like any other. */
const wordsOf = (text: string) =>
  ` ${text
    .toLowerCase()
    .replace(/[^\p{L}\p{N}_$]+/gu, ' ')
    .trim()} `

/** A model with a scope whose table some hand-built SQL may name. */
function scopedModelIn(node: OperationNode, { catalog }: Store, scopes: RowScopes, bind: string) {
  const words = [...textsIn(node)].map(wordsOf).join('')
  return catalog.models.find(
    (model) =>
      model.bind === bind &&
      model.lineage.some((member) => scopes.has(member)) &&
      partsOf(model).some(({ table }) => words.includes(wordsOf(table))),
  )
}

/** Hand-built SQL cannot be given a scope's filter, so it may name a scoped table only where the code says so. */
export function queryGuard(store: Store, bind: string): KyselyPlugin {
  return {
    transformResult: async ({ result }) => result,
    transformQuery({ node }) {
      const scopes = store.scopes.get()
      const reached = scopes && scopedModelIn(node, store, scopes, bind)
      if (!reached) return node
      throw new QueryError(
        'unscoped_query',
        `db.query cannot apply the scope of ${reached.name}. Use its repository, or run the query in db.unscoped().`,
      )
    },
  }
}

/** An `SQLQuery` is hand-built SQL too. One that reads a scoped table needs a rule of its own. */
export function checkQueryModel(node: OperationNode, store: Store, scopes: RowScopes, model: ModelInfo): void {
  const reached = !scopes.has(model) && scopedModelIn(node, store, scopes, model.bind)
  if (!reached) return
  throw new QueryError(
    'unscoped_query',
    `The SQL of ${model.name} reads ${reached.name}, whose scope it cannot apply. Give ${model.name} a scope of its own, or read it in db.unscoped().`,
  )
}
