import {
  ColumnNode,
  DefaultInsertValueNode,
  type InsertQueryNode,
  type OperationNode,
  PrimitiveValueListNode,
  ValueListNode,
  ValueNode,
  ValuesNode,
} from 'kysely'
import type { FieldInfo } from '../../model/field-info.js'
import { defaultOf } from '../../model/field-values.js'
import type { ModelTable } from './model-tables.js'

function isStamp({ role }: FieldInfo): boolean {
  return role === 'createdAt' || role === 'updatedAt'
}

/** The cells of a row or a list, each as a node. */
export function cellsOf(list: ValueListNode | PrimitiveValueListNode): readonly OperationNode[] {
  return PrimitiveValueListNode.is(list) ? list.values.map(ValueNode.create) : list.values
}

/** Fills in what an insert's rows leave out. A database knows no default that is a function, such as a key's. */
export function withDefaults(node: InsertQueryNode, { common }: ModelTable): InsertQueryNode {
  const rows = node.values && ValuesNode.is(node.values) ? node.values.values.map(cellsOf) : node.defaultValues && [[]]
  const defaulted = common.filter((field) => field.default || isStamp(field))
  if (!rows || defaulted.length === 0) return node
  const given = (node.columns ?? []).map(({ column }) => column.name)
  const names = [...new Set([...given, ...defaulted.map(({ column }) => column)])]
  const fields = names.map((name) => defaulted.find(({ column }) => column === name))
  const now = new Date()
  const complete = (cells: readonly OperationNode[]) =>
    fields.map((field, at) => {
      const cell = cells[at] ?? DefaultInsertValueNode.create()
      return field && DefaultInsertValueNode.is(cell) ? ValueNode.create(isStamp(field) ? now : defaultOf(field)) : cell
    })
  return {
    ...node,
    defaultValues: false,
    columns: names.map(ColumnNode.create),
    values: ValuesNode.create(rows.map((cells) => ValueListNode.create(complete(cells)))),
  }
}
