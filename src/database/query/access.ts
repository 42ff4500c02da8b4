import { CommonTableExpressionNode, type OperationNode, QueryNode, SelectQueryNode } from 'kysely'
import type { Access } from '../operation.js'
import { contains } from './nodes.js'

function mayWrite(node: OperationNode): boolean {
  if (CommonTableExpressionNode.is(node)) return !SelectQueryNode.is(node.expression)
  return QueryNode.is(node) && !SelectQueryNode.is(node)
}

/** What ends a select is a locking clause, or raw SQL that may be one. */
function mayLock(node: OperationNode): boolean {
  return SelectQueryNode.is(node) && (node.endModifiers?.length ?? 0) > 0
}

/** What a statement needs of its connection. Raw SQL may do anything, so it counts as a write. */
export function accessOf(node: OperationNode): Access {
  if (!SelectQueryNode.is(node) || contains(node, mayWrite)) return 'write'
  return contains(node, mayLock) ? 'lock' : 'read'
}
