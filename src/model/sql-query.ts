import type { Kysely, OperationNodeSource } from 'kysely'
import type { ModelClass } from './base.js'
import { defineModel } from './define-model.js'
import type { AllOptions } from './definition.js'
import type { SnakeCase } from './naming.js'
import type { Shape } from './shape.js'

/** Where an `SQLQuery` reads from: a view, which is its name in snake_case unless given, or a select. */
export interface SQLQueryOptions<View extends string = string, Tables = Record<string, Record<string, unknown>>> {
  readonly view?: View
  /** Builds a select whose columns are the model's. Annotate `db` as `Kysely<Tables<…>>` to have it checked. */
  readonly query?: (db: Kysely<Tables>) => OperationNodeSource
  /** The named database that it is read from. */
  readonly bind?: string
}

/** Makes the class for a read-only model over a view or any select. It needs a key only for `get` and cursors. */
export function SQLQuery<
  const Name extends string,
  S extends Shape,
  const View extends string = SnakeCase<Name>,
  Tables = Record<string, Record<string, unknown>>,
>(
  name: Name,
  shape: S,
  options: SQLQueryOptions<View, Tables> = {},
): ModelClass<Name, S, View> & { readonly '~query': true } {
  return defineModel({ name, shape, options: options as AllOptions, mixins: [], readOnly: true }) as never
}
