import {
  type CompiledQuery,
  type DatabaseConnection,
  type QueryCompiler,
  type QueryId,
  QueryNode,
  type QueryResult,
  type RootOperationNode,
} from 'kysely'
import { QueryError } from '../../errors/usage-errors.js'
import type { Dialect } from '../dialects/dialect.js'
import { dialectFor } from '../dialects/dialect-for.js'
import { type KyselyParts, kyselyPartsFor } from '../dialects/kysely-parts.js'
import type { Engine } from '../engine.js'
import { execute } from '../operation.js'
import { accessOf } from './access.js'
import type { ModelTable } from './model-tables.js'
import { PendingParameter } from './parameters.js'
import { QueryEncoder } from './query-encoder.js'
import { QueryScope } from './query-scope.js'
import { readRows } from './read-rows.js'

/** What runs a Kysely's statements. */
export type Runner = Pick<Engine, 'server' | 'run'>

/** Compiles and runs Kysely's queries on one open database. The engine picks the real connection for each. */
export class EngineConnection implements DatabaseConnection, QueryCompiler {
  readonly #engine: Runner
  readonly #bind: string
  readonly #dialect: Dialect
  readonly #parts: KyselyParts
  readonly #scope: QueryScope

  constructor(engine: Runner, tables: ReadonlyMap<string, ModelTable>, bind: string) {
    const server = engine.server(bind)
    this.#engine = engine
    this.#bind = bind
    this.#dialect = dialectFor(server)
    this.#parts = kyselyPartsFor(server)
    this.#scope = new QueryScope(tables)
  }

  compileQuery(query: RootOperationNode, queryId: QueryId): CompiledQuery {
    const encoded = new QueryEncoder(this.#dialect, this.#parts, this.#scope).encode(query) as RootOperationNode
    // The query is kept as it was written, since its locks and the types of its columns are read from it.
    return { ...new this.#parts.Compiler().compileQuery(encoded, queryId), query }
  }

  async executeQuery<Row>({ query, sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const values: unknown[] = []
    for (const value of parameters) {
      if (value === undefined) {
        throw new QueryError('undefined_value', 'A value in the query is undefined. For NULL, give null.')
      }
      values.push(this.#parts.encode(value instanceof PendingParameter ? await value.resolve() : value))
    }
    const statement = { sql, access: accessOf(query), reusable: QueryNode.is(query) || values.length > 0 }
    const outcome = await this.#engine.run(execute(this.#bind, statement, values))
    const rows = readRows(outcome, this.#scope.resultOf(query) ?? [], this.#dialect, this.#parts) as Row[]
    if (statement.access !== 'write') return { rows }
    return { rows, numAffectedRows: BigInt(outcome.affected), insertId: outcome.insertId }
  }

  streamQuery(): never {
    throw new QueryError('unsupported_query', 'db.query cannot stream. Read the rows in pages, by a limit and a key.')
  }
}
