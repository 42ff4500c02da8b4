import {
  AliasNode,
  type BinaryOperationNode,
  ColumnNode,
  ExpressionWrapper,
  IdentifierNode,
  type OperationNode,
  OperatorNode,
  PrimitiveValueListNode,
  ReferenceNode,
  sql,
  TableNode,
  ValueNode,
} from 'kysely'
import type { Sql } from '../dialects/dialect.js'

function isNode(value: unknown): value is OperationNode {
  return typeof value === 'object' && value !== null && 'kind' in value
}

/** Users' values are in these, and may look like nodes. */
function isLeaf(node: OperationNode): boolean {
  return ValueNode.is(node) || PrimitiveValueListNode.is(node)
}

export function childrenOf(node: OperationNode): OperationNode[] {
  return isLeaf(node) ? [] : Object.values(node).flat().filter(isNode)
}

/** A copy of a node, with each child changed. */
export function mapChildren<Node extends OperationNode>(
  node: Node,
  change: (child: OperationNode, key: string) => OperationNode,
): Node {
  if (isLeaf(node)) return node
  const entries = Object.entries(node).map(([key, value]: [string, unknown]) => {
    const one = (item: unknown) => (isNode(item) ? change(item, key) : item)
    return [key, Array.isArray(value) ? value.map(one) : one(value)]
  })
  return Object.fromEntries(entries)
}

/** The name by which a table, a column or an aliased expression is known. */
export function nameOf(node: OperationNode): string | undefined {
  if (IdentifierNode.is(node)) return node.name
  if (AliasNode.is(node)) return nameOf(node.alias)
  if (TableNode.is(node)) return node.table.identifier.name
  return ReferenceNode.is(node) || ColumnNode.is(node) ? nameOf(node.column) : undefined
}

export function operatorOf({ operator }: BinaryOperationNode): string {
  return OperatorNode.is(operator) ? operator.operator : ''
}

export function toSql(node: OperationNode): Sql {
  return sql`${new ExpressionWrapper(node)}`
}
