import {
  AggregateFunctionNode,
  AliasNode,
  BinaryOperationNode,
  CaseNode,
  ColumnNode,
  type DeleteQueryNode,
  FunctionNode,
  type InsertQueryNode,
  ListNode,
  type MergeQueryNode,
  type OperationNode,
  OperatorNode,
  ParensNode,
  QueryNode,
  ReferenceNode,
  SelectAllNode,
  SelectQueryNode,
  TableNode,
  UnaryOperationNode,
  type UpdateQueryNode,
  ValueNode,
} from 'kysely'
import { isNumeric } from '../../model/scalar.js'
import type { ModelTable, TypedColumn, ValueType } from './model-tables.js'
import { nameOf, operatorOf } from './nodes.js'

/** The columns of a table or a subquery, or `undefined` where they are not known. */
type Columns = readonly TypedColumn[] | undefined

/** Operators that compare their operands as values of one type. */
export const equalities: readonly string[] = [
  '=',
  '==',
  '!=',
  '<>',
  '<=>',
  'is',
  'is not',
  'is distinct from',
  'is not distinct from',
  'in',
  'not in',
]
export const orderings: readonly string[] = ['<', '<=', '>', '>=', 'between', 'between symmetric']
const arithmetic: readonly string[] = ['+', '-', '*', '/', '%']
/** Functions that give one of their arguments. */
export const choosers: readonly string[] = ['coalesce', 'ifnull', 'nullif', 'greatest', 'least']

const predicates = [...equalities, ...orderings, 'like', 'not like', 'ilike', 'not ilike', 'regexp']
const boolean: ValueType = { scalar: { kind: 'boolean' } }
const number: ValueType = { scalar: { kind: 'int', bits: 64 } }

function typeOfValue(value: unknown): ValueType | undefined {
  if (value instanceof Date) return { scalar: { kind: 'dateTime' } }
  if (typeof value === 'bigint') return { scalar: { kind: 'bigint' } }
  if (typeof value === 'number') return { scalar: { kind: 'float' } }
  return typeof value === 'boolean' ? boolean : undefined
}

/** The type of what is computed from numbers of a type. */
function computedFrom(type: ValueType | undefined): ValueType | undefined {
  return type && isNumeric(type.scalar) ? { scalar: type.scalar } : undefined
}

function targetsOf(
  node: InsertQueryNode | UpdateQueryNode | DeleteQueryNode | MergeQueryNode,
): readonly OperationNode[] {
  if (node.kind === 'DeleteQueryNode') return node.from.froms
  const target = node.kind === 'UpdateQueryNode' ? node.table : node.into
  if (!target) return []
  return ListNode.is(target) ? target.items : [target]
}

/** What a statement reads from. The tables that it writes to come first. */
function sourcesOf(node: QueryNode): OperationNode[] {
  const sources = node.kind === 'SelectQueryNode' ? [] : [...targetsOf(node)]
  if (node.kind === 'SelectQueryNode' || node.kind === 'UpdateQueryNode') sources.push(...(node.from?.froms ?? []))
  if (node.kind === 'DeleteQueryNode') sources.push(...(node.using?.tables ?? []))
  if (node.kind === 'MergeQueryNode' && node.using) sources.push(node.using.table)
  return 'joins' in node ? [...sources, ...(node.joins ?? []).map(({ table }) => table)] : sources
}

/** The names that one statement can see, and the types that follow from them. */
export class QueryScope {
  readonly #tables: ReadonlyMap<string, ModelTable>
  readonly #outer: QueryScope | undefined
  readonly #commonTables: Map<string | undefined, Columns>
  readonly #sources: { readonly name: string | undefined; readonly columns: Columns }[] = []
  /** The model's table that the statement writes to. */
  target: ModelTable | undefined
  /** The scope of the statement's WITH clause, which sees none of the statement's own tables. */
  preamble: QueryScope = this

  constructor(tables: ReadonlyMap<string, ModelTable>, outer?: QueryScope) {
    this.#tables = tables
    this.#outer = outer
    this.#commonTables = new Map(outer ? outer.#commonTables : [])
    this.target = outer?.target
  }

  /** The scope of a statement that stands in this one. */
  enter(node: QueryNode): QueryScope {
    const preamble = new QueryScope(this.#tables, this)
    for (const { name, expression } of node.with?.expressions ?? []) {
      const columns = preamble.resultOf(expression)
      const renamed = name.columns?.map(({ column }, at) => ({ name: column.name, type: columns?.[at]?.type }))
      preamble.#commonTables.set(nameOf(name.table), renamed ?? columns)
    }
    const scope = new QueryScope(this.#tables, preamble)
    scope.preamble = preamble
    for (const source of sourcesOf(node))
      scope.#sources.push({ name: nameOf(source), columns: scope.#columnsOf(source) })
    const [target] = node.kind === 'SelectQueryNode' ? [] : targetsOf(node)
    if (target) scope.target = this.#tables.get(nameOf(AliasNode.is(target) ? target.node : target) ?? '')
    return scope
  }

  /** The columns that a statement gives, as far as they are known. */
  resultOf(node: OperationNode): Columns {
    if (ParensNode.is(node)) return this.resultOf(node.node)
    if (!QueryNode.is(node) || ('explain' in node && node.explain)) return undefined
    const scope = this.enter(node)
    const selections = (node.kind === 'SelectQueryNode' ? node.selections : node.returning?.selections) ?? []
    return selections.flatMap(({ selection }) => {
      const all = SelectAllNode.is(selection) || (ReferenceNode.is(selection) && SelectAllNode.is(selection.column))
      if (!all) return { name: nameOf(selection) ?? '', type: scope.typeOf(selection) }
      return scope.#named(ReferenceNode.is(selection) ? selection.table : undefined).flatMap((columns) => columns ?? [])
    })
  }

  typeOf(node: OperationNode): ValueType | undefined {
    if (ColumnNode.is(node)) return this.#lookUp(undefined, node.column.name)
    if (ReferenceNode.is(node)) return this.#lookUp(node.table, nameOf(node))
    if (AliasNode.is(node) || ParensNode.is(node)) return this.typeOf(node.node)
    if (SelectQueryNode.is(node)) return this.resultOf(node)?.[0]?.type
    if (ValueNode.is(node)) return typeOfValue(node.value)
    if (AggregateFunctionNode.is(node)) return this.#typeOfAggregate(node)
    if (FunctionNode.is(node)) return choosers.includes(node.func) ? this.#commonType(node.arguments) : undefined
    if (CaseNode.is(node)) return this.#commonType([...(node.when ?? []).map(({ result }) => result), node.else])
    if (UnaryOperationNode.is(node)) {
      const negates = OperatorNode.is(node.operator) && node.operator.operator === '-'
      return negates ? computedFrom(this.typeOf(node.operand)) : boolean
    }
    if (BinaryOperationNode.is(node)) {
      if (arithmetic.includes(operatorOf(node))) return computedFrom(this.typeOf(node.leftOperand))
      return predicates.includes(operatorOf(node)) ? boolean : undefined
    }
    return node.kind === 'AndNode' || node.kind === 'OrNode' ? boolean : undefined
  }

  #typeOfAggregate({ func, aggregated: [argument] }: AggregateFunctionNode): ValueType | undefined {
    if (func === 'count') return number
    const type = argument && this.typeOf(argument)
    if (func === 'avg') return computedFrom(type) && { scalar: { kind: 'float' } }
    if (func === 'sum') return computedFrom(type)
    return func === 'min' || func === 'max' ? type : undefined
  }

  /** A column says more of the type than a value beside it does. */
  #commonType(choices: readonly (OperationNode | undefined)[]): ValueType | undefined {
    const given = choices.filter((choice) => choice !== undefined)
    const computed = given.filter((choice) => !ValueNode.is(choice))
    const types = (computed.length > 0 ? computed : given).flatMap((choice) => this.typeOf(choice) ?? [])
    const [first] = types
    if (!first || types.some(({ scalar }) => scalar.kind !== first.scalar.kind)) return undefined
    // Decimals may differ in scale.
    return first.scalar.kind === 'decimal' && !first.field?.type.stored ? computedFrom(first) : first
  }

  #columnsOf(source: OperationNode): Columns {
    if (AliasNode.is(source)) return this.#columnsOf(source.node)
    if (!TableNode.is(source)) return this.resultOf(source)
    const { name } = source.table.identifier
    return this.#commonTables.has(name) ? this.#commonTables.get(name) : this.#tables.get(name)?.columns
  }

  #named(table: TableNode | undefined): Columns[] {
    const name = table && nameOf(table)
    return this.#sources.filter((source) => !name || source.name === name).map(({ columns }) => columns)
  }

  #lookUp(table: TableNode | undefined, name: string | undefined): ValueType | undefined {
    const sources = this.#named(table)
    const found = sources.flatMap((columns) => columns ?? []).find((column) => column.name === name)
    // A table whose columns are not known may have one of this name, which would hide any further out.
    if (found || sources.includes(undefined) || (table && sources.length > 0)) return found?.type
    if (table && nameOf(table) === 'excluded') return this.target?.columns.find((column) => column.name === name)?.type
    return this.#outer ? this.#outer.#lookUp(table, name) : undefined
  }
}
