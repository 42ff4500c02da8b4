import { type Operation, task } from '../../database/operation.js'
import { QueryError } from '../../errors/usage-errors.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { View } from '../view.js'

/** Refuses a write to an `SQLQuery`, and one by a caller whose row scopes let it only read. */
export function checkWritable({ store, model }: View): void {
  if (model.readOnly)
    throw new QueryError('read_only_model', `${model.name} is an SQLQuery, so it cannot be written to.`)
  const scopes = store.scopes.get()
  if (scopes) for (const member of [...model.lineage, ...store.catalog.family(model)]) scopes.requireWriter(member)
}

/** Does the slow work that some fields need before they are stored, such as hashing, in place. */
export function* prepareValues(model: ModelInfo, rows: readonly FieldValues[]): Operation<void> {
  for (const { name, type } of model.fields) {
    const { prepare } = type
    if (!prepare) continue
    const given = rows.filter((row) => row[name] !== undefined && row[name] !== null)
    if (given.length === 0) continue
    const prepared = yield* task<unknown[]>(
      () => Promise.all(given.map((row) => prepare.async(row[name]))),
      () => given.map((row) => prepare.sync(row[name])),
    )
    for (const [at, row] of given.entries()) row[name] = prepared[at]
  }
}
