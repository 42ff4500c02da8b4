import {
  AliasNode,
  type BinaryOperationNode,
  ColumnNode,
  ExpressionWrapper,
  IdentifierNode,
  type OperationNode,
  OperatorNode,
  ReferenceNode,
  sql,
  TableNode,
} from 'kysely'
import type { Sql } from '../dialects/dialect.js'

function isNode(value: unknown): value is OperationNode {
  return typeof value === 'object' && value !== null && 'kind' in value
}

/** Nodes with no expression inside. The first two hold users' values, which may look like nodes. */
const leaves: ReadonlySet<OperationNode['kind']> = new Set([
  'ValueNode',
  'PrimitiveValueListNode',
  'ReferenceNode',
  'ColumnNode',
  'TableNode',
  'IdentifierNode',
  'OperatorNode',
])

/** Whether a node, or any inside it, passes a test. */
export function contains(node: unknown, test: (node: OperationNode) => boolean): boolean {
  if (Array.isArray(node)) return node.some((item) => contains(item, test))
  if (!isNode(node) || leaves.has(node.kind)) return false
  return test(node) || Object.values(node).some((child) => contains(child, test))
}

/** A copy of a node, with each child changed. */
export function mapChildren<Node extends OperationNode>(
  node: Node,
  change: (child: OperationNode, key: string) => OperationNode,
): Node {
  if (leaves.has(node.kind)) return node
  const copy: Record<string, unknown> = {}
  for (const key in node) {
    const value = node[key]
    if (Array.isArray(value)) copy[key] = value.map((item) => (isNode(item) ? change(item, key) : item))
    else copy[key] = isNode(value) ? change(value, key) : value
  }
  return copy as Node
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
