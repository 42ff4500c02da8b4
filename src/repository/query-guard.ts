import { type KyselyPlugin, type OperationNode, RawNode, TableNode, ValueNode } from 'kysely'
import { QueryError } from '../errors/usage-errors.js'
import { partsOf } from '../model/storage.js'
import type { Store } from './store.js'

/** The names in a query that may be tables: those that Kysely knows as such, and every word of its raw SQL. */
function* namesIn(value: unknown): Generator<string> {
  if (typeof value !== 'object' || value === null) return
  const node = value as OperationNode
  if (ValueNode.is(node) || node.kind === 'PrimitiveValueListNode') return
  if (TableNode.is(node)) yield node.table.identifier.name
  if (RawNode.is(node)) {
    yield* node.sqlFragments.join(' ').match(/[\p{L}\p{N}_$]+/gu) ?? []
    for (const parameter of node.parameters) if ('name' in parameter) yield String(parameter.name)
  }
  for (const child of Object.values(node)) yield* namesIn(child)
}

/** Hand-built SQL cannot be given a scope's filter, so it may name a scoped table only where the code says so. */
export function queryGuard({ scopes: slot, catalog }: Store, bind: string): KyselyPlugin {
  return {
    transformResult: async ({ result }) => result,
    transformQuery({ node }) {
      const scopes = slot.get()
      if (!scopes) return node
      const names = new Set([...namesIn(node)].map((name) => name.toLowerCase()))
      const reached = catalog.models.find(
        (model) =>
          model.bind === bind &&
          model.lineage.some((member) => scopes.has(member)) &&
          partsOf(model).some(({ table }) => names.has(table.toLowerCase())),
      )
      if (!reached) return node
      throw new QueryError(
        'unscoped_query',
        `db.query cannot apply the scope of ${reached.name}. Use its repository, or run the query in db.unscoped().`,
      )
    },
  }
}
