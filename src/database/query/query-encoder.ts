import {
  AggregateFunctionNode,
  AliasNode,
  AndNode,
  BinaryOperationNode,
  CaseNode,
  ColumnUpdateNode,
  DefaultInsertValueNode,
  FunctionNode,
  type InsertQueryNode,
  type OperationNode,
  OrderByItemNode,
  ParensNode,
  PrimitiveValueListNode,
  QueryNode,
  ReferenceNode,
  SelectionNode,
  SelectQueryNode,
  sql,
  TupleNode,
  ValueListNode,
  ValueNode,
  ValuesNode,
} from 'kysely'
import { isNumeric } from '../../model/scalar.js'
import type { Dialect } from '../dialects/dialect.js'
import type { KyselyParts } from '../dialects/kysely-parts.js'
import { cellsOf, withDefaults } from './insert-defaults.js'
import type { ValueType } from './model-tables.js'
import { mapChildren, nameOf, operatorOf, toSql } from './nodes.js'
import { encodeOperand, writtenParameter } from './parameters.js'
import { choosers, equalities, orderings, type QueryScope } from './query-scope.js'

/** The type that the values in an expression must have. They are `written` to a column, or else compared with one. */
interface Wanted extends ValueType {
  readonly written?: boolean
}

const mostPlaces = 30
const aggregates = ['sum', 'avg', 'min', 'max'] as const

function isList(node: OperationNode): node is ValueListNode | PrimitiveValueListNode {
  return ValueListNode.is(node) || PrimitiveValueListNode.is(node)
}

function negated(value: unknown): unknown {
  if (typeof value === 'number' || typeof value === 'bigint') return -value
  return typeof value === 'string' ? `-${value}`.replace(/^--|(?<=^-)\+/, '') : value
}

/** Rewrites the parts of one statement, so that its values and comparisons suit the way that columns are stored. */
export class QueryEncoder {
  readonly #dialect: Dialect
  readonly #parts: KyselyParts
  readonly #scope: QueryScope

  constructor(dialect: Dialect, parts: KyselyParts, scope: QueryScope) {
    this.#dialect = dialect
    this.#parts = parts
    this.#scope = scope
  }

  encode(node: OperationNode, wanted?: Wanted): OperationNode {
    if (ValueNode.is(node)) return wanted && !node.immediate ? this.#value(node, wanted) : node
    if (QueryNode.is(node)) return this.#statement(node, [wanted])
    if (BinaryOperationNode.is(node)) return this.#operation(node)
    if (ColumnUpdateNode.is(node)) return this.#update(node)
    if (AggregateFunctionNode.is(node)) return this.#aggregate(node)
    if (CaseNode.is(node)) return this.#case(node, wanted ?? this.#typeOfChoice(node))
    const chooses = FunctionNode.is(node) && choosers.includes(node.func)
    const passes = ParensNode.is(node) || AliasNode.is(node) || SelectionNode.is(node)
    const inner = chooses ? (wanted ?? this.#typeOfChoice(node)) : passes ? wanted : undefined
    return mapChildren(node, (child) => this.encode(child, inner))
  }

  /** A choice among bare values has no column to suit. */
  #typeOfChoice(node: OperationNode): ValueType | undefined {
    const type = this.#scope.typeOf(node)
    return type?.field || type?.scalar.kind === 'decimal' ? type : undefined
  }

  #value(node: ValueNode, wanted: Wanted): OperationNode {
    if (wanted.written && wanted.field)
      return writtenParameter(this.#dialect, wanted.field, node.value).toOperationNode()
    if (node.value === null) return node
    const encoded = encodeOperand(this.#dialect, wanted, node.value)
    return this.#dialect.parameter(sql`${encoded}`, wanted.scalar).toOperationNode()
  }

  #within(scope: QueryScope): QueryEncoder {
    return new QueryEncoder(this.#dialect, this.#parts, scope)
  }

  /** `wanted` is for the columns of a select, in order. */
  #statement(given: QueryNode, wanted: readonly (Wanted | undefined)[]): OperationNode {
    const scope = this.#scope.enter(given)
    const inner = this.#within(scope)
    const node = given.kind === 'InsertQueryNode' && scope.target ? withDefaults(given, scope.target) : given
    let position = 0
    const encoded = mapChildren(node, (child, key) => {
      if (key === 'with') return this.#within(scope.preamble).encode(child)
      if (key === 'selections') return inner.encode(child, wanted[position++])
      if (key === 'values' && node.kind === 'InsertQueryNode') return inner.#rows(child, node)
      if (key === 'orderBy') return mapChildren(child, (item) => inner.#orderItem(item, node))
      return inner.encode(child)
    })
    if (!SelectQueryNode.is(encoded) || this.#parts.supportsRowLocks) return encoded
    // The statement runs on the one writer, which is lock enough.
    const unlocked: SelectQueryNode = {
      ...encoded,
      endModifiers: encoded.endModifiers?.filter(({ modifier }) => !modifier),
    }
    return unlocked
  }

  #written(name: string | undefined): Wanted | undefined {
    const type = this.#scope.target?.columns.find((column) => column.name === name)?.type
    return type && { ...type, written: true }
  }

  #rows(rows: OperationNode, { columns = [] }: InsertQueryNode): OperationNode {
    const wanted = columns.map(({ column }) => this.#written(column.name))
    if (SelectQueryNode.is(rows)) return this.#statement(rows, wanted)
    if (!ValuesNode.is(rows)) return this.encode(rows)
    return ValuesNode.create(
      rows.values.map((row) => ValueListNode.create(cellsOf(row).map((cell, at) => this.#assigned(cell, wanted[at])))),
    )
  }

  #assigned(node: OperationNode, wanted: Wanted | undefined): OperationNode {
    const encoded = this.encode(node, wanted)
    if (!wanted || (ValueNode.is(node) && !node.immediate) || DefaultInsertValueNode.is(node)) return encoded
    return this.#parts.fit(toSql(encoded), wanted.scalar).toOperationNode()
  }

  #update(node: ColumnUpdateNode): ColumnUpdateNode {
    const type = ReferenceNode.is(node.column) && node.column.table ? this.#scope.typeOf(node.column) : undefined
    const wanted = type ? { ...type, written: true } : this.#written(nameOf(node.column))
    return { ...node, value: (wanted && this.#increment(node.value, wanted)) ?? this.#assigned(node.value, wanted) }
  }

  /** A column plus or minus a value is as exact as a repository's increment. */
  #increment(node: OperationNode, { scalar, field }: Wanted): OperationNode | undefined {
    if (!BinaryOperationNode.is(node) || !ValueNode.is(node.rightOperand) || !isNumeric(scalar)) return undefined
    const operator = operatorOf(node)
    if (!['+', '-'].includes(operator) || !field || field.type.stored) return undefined
    if (this.#scope.typeOf(node.leftOperand)?.field !== field) return undefined
    const { value } = node.rightOperand
    const amount = writtenParameter(this.#dialect, field, operator === '-' ? negated(value) : value)
    return this.#dialect.add(toSql(this.encode(node.leftOperand)), amount, scalar).toOperationNode()
  }

  #comparable(node: OperationNode, type: ValueType | undefined): OperationNode {
    if (!type) return node
    // What is compared need not have the places of any one column.
    const scalar = type.scalar.kind === 'decimal' ? { ...type.scalar, scale: mostPlaces } : type.scalar
    return this.#dialect.comparable(toSql(node), scalar).toOperationNode()
  }

  #orderItem(item: OperationNode, query: QueryNode): OperationNode {
    // The order of a union may name only its columns.
    if (!OrderByItemNode.is(item) || (SelectQueryNode.is(query) && query.setOperations)) return this.encode(item)
    const { orderBy } = item
    const alias = ReferenceNode.is(orderBy) && !orderBy.table ? nameOf(orderBy) : undefined
    const selections = SelectQueryNode.is(query) && alias ? query.selections : undefined
    const source = selections?.find(({ selection }) => nameOf(selection) === alias)?.selection ?? orderBy
    const type = this.#scope.typeOf(source)
    const plain = toSql(this.encode(orderBy))
    const wrapped = type !== undefined && this.#dialect.comparable(plain, type.scalar) !== plain
    // Inside a function's call, a name means a table's column before it means an alias.
    const term = wrapped ? this.#comparable(this.encode(AliasNode.is(source) ? source.node : source), type) : undefined
    const encoded: OrderByItemNode = { ...item, orderBy: term ?? plain.toOperationNode() }
    return encoded
  }

  #aggregate(node: AggregateFunctionNode): OperationNode {
    const encoded = mapChildren(node, (child) => this.encode(child))
    const fn = aggregates.find((name) => name === node.func)
    const [[argument], [column]] = [node.aggregated, encoded.aggregated]
    const type = argument && this.#scope.typeOf(argument)
    const plain = !(node.distinct || node.filter || node.over || node.orderBy || node.withinGroup)
    if (!fn || !column || !plain || !type?.field || !this.#scope.typeOf(node)) return encoded
    return this.#dialect.aggregate(fn, toSql(column), type.scalar).sql.toOperationNode()
  }

  #case(node: CaseNode, wanted: Wanted | undefined): CaseNode {
    const subject = node.value && this.#scope.typeOf(node.value)
    return mapChildren(node, (child, key) =>
      key === 'when'
        ? mapChildren(child, (part, role) => this.encode(part, role === 'result' ? wanted : subject))
        : this.encode(child, key === 'else' ? wanted : undefined),
    )
  }

  #operation(node: BinaryOperationNode): OperationNode {
    const operator = operatorOf(node)
    const { leftOperand: left, rightOperand: right } = node
    const typed = ValueNode.is(left) ? right : left
    const type = ValueNode.is(typed) ? undefined : this.#scope.typeOf(typed)
    const sides = (change: (side: OperationNode) => OperationNode) =>
      mapChildren(node, (child, key) => (key === 'operator' ? child : change(child)))
    const lists = operator === 'in' || operator === 'not in'
    if (
      lists &&
      PrimitiveValueListNode.is(right) &&
      !right.values.includes(null) &&
      (type || right.values.length === 0)
    ) {
      return this.#inList(left, right.values, type, operator === 'not in')
    }
    if (TupleNode.is(left)) return sides((side) => this.#tuples(side, left))
    if (type?.scalar.kind === 'json' && !lists && [...equalities, '@>', '<@'].includes(operator)) {
      // Kysely takes any array for a list of values.
      return sides((side) => this.encode(PrimitiveValueListNode.is(side) ? ValueNode.create(side.values) : side, type))
    }
    // A column's own values have one stored form, so equality can use its index.
    if (orderings.includes(operator) || (equalities.includes(operator) && !lists && !type?.field)) {
      const bound = (side: OperationNode) => this.#comparable(this.#operand(side, type), type)
      return sides((side) => (side === right && AndNode.is(side) ? mapChildren(side, bound) : bound(side)))
    }
    return sides((side) => (equalities.includes(operator) ? this.#operand(side, type) : this.#term(side, type)))
  }

  #operand(node: OperationNode, type: ValueType | undefined): OperationNode {
    if (!isList(node)) return this.encode(node, type)
    return ValueListNode.create(cellsOf(node).map((cell) => this.encode(cell, type)))
  }

  /** An operand of arithmetic need not fit the column, as in `price * 1.075`. But a bigint must not become a double. */
  #term(node: OperationNode, type: ValueType | undefined): OperationNode {
    const isBigInt = ValueNode.is(node) && typeof node.value === 'bigint' && type?.scalar.kind === 'bigint'
    return this.encode(node, isBigInt ? { scalar: type.scalar } : undefined)
  }

  #tuples(node: OperationNode, columns: TupleNode): OperationNode {
    if (ValueListNode.is(node)) return mapChildren(node, (tuple) => this.#tuples(tuple, columns))
    if (!TupleNode.is(node) || node === columns) return this.encode(node)
    const types = columns.values.map((column) => this.#scope.typeOf(column))
    return TupleNode.create(node.values.map((value, at) => this.encode(value, types[at])))
  }

  #inList(left: OperationNode, values: readonly unknown[], type: ValueType | undefined, not: boolean): OperationNode {
    if (!type || values.length === 0) return sql.raw(not ? '1 = 1' : '1 = 0').toOperationNode()
    const encoded = values.map((value) => encodeOperand(this.#dialect, type, value))
    const slot = sql`${this.#dialect.list(encoded, type.scalar)}`
    const found = this.#dialect.inList(toSql(this.encode(left)), slot, type.scalar)
    return (not ? sql`not (${found})` : found).toOperationNode()
  }
}
