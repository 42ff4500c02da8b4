import {
  createQueryId,
  type DefaultQueryCompiler,
  type OperationNode,
  type OperationNodeSource,
  type RootOperationNode,
} from 'kysely'
import type { Dialect, Fragment } from './dialect.js'

/** One of Kysely's compilers. */
export type CompilerClass = new () => DefaultQueryCompiler

function compileNode(compiler: DefaultQueryCompiler, node: OperationNode): ReturnType<Dialect['compile']> {
  // A compiler visits any node, though its type asks for a whole statement.
  const { sql, parameters } = compiler.compileQuery(node as RootOperationNode, createQueryId())
  return { sql, parameters }
}

/** A dialect's `compile` and `fragment`. `encode` prepares a value of no known type for the driver. */
export function compilersOf(
  Compiler: CompilerClass,
  encode: (value: unknown) => unknown,
): Pick<Dialect, 'compile' | 'fragment'> {
  /** Writes no placeholders, and notes where they would be: text may hold anything that could mark them. */
  class Splitter extends Compiler {
    readonly cuts: number[] = []

    protected override appendValue(value: unknown): void {
      this.addParameter(value)
      this.cuts.push(this.getSql().length)
    }
  }
  return {
    compile: (statement) => compileNode(new Compiler(), statement.toOperationNode()),
    fragment(expression: OperationNodeSource): Fragment {
      const splitter = new Splitter()
      const { sql, parameters } = compileNode(splitter, expression.toOperationNode())
      const parts = [0, ...splitter.cuts].map((start, at) => sql.slice(start, splitter.cuts[at]))
      return { parts, values: parameters.map(encode) }
    },
  }
}
