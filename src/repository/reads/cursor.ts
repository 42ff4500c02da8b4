import { createHash } from 'node:crypto'
import type { Operation } from '../../database/operation.js'
import { QueryError } from '../../errors/usage-errors.js'
import { ValidationError } from '../../errors/validation-error.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { fromJsonValue } from '../../model/scalar.js'
import { primitiveOf } from '../keys.js'
import { checkResumable } from '../sql/keyset.js'
import type { Term } from '../sql/order.js'
import type { View } from '../view.js'
import { type Selection, selectRows } from './select.js'

/** A selection in a total order. */
export type Ordered = Selection & { readonly order: readonly Term[] }

function signatureOf(model: ModelInfo, order: readonly Term[]): string {
  const text = JSON.stringify([model.name, order.map(({ field, direction, nulls }) => [field.name, direction, nulls])])
  return createHash('sha256').update(text).digest('base64url').slice(0, 6)
}

function writeCursor(model: ModelInfo, order: readonly Term[], row: FieldValues): string {
  const values = order.map(({ field }) => primitiveOf(field, row[field.name]))
  return Buffer.from(JSON.stringify([signatureOf(model, order), ...values])).toString('base64url')
}

function decodeCursor(model: ModelInfo, order: readonly Term[], cursor: string): FieldValues | undefined {
  const [signature, ...values]: unknown[] = JSON.parse(Buffer.from(cursor, 'base64url').toString())
  if (signature !== signatureOf(model, order) || values.length !== order.length) return undefined
  return Object.fromEntries(
    order.map(({ field: { name, nullable, type } }, at) => {
      if (values[at] === null && nullable) return [name, null]
      const value = fromJsonValue(type.storage, values[at])
      return [name, type.parse(type.stored ? type.stored.decode(value) : value)]
    }),
  )
}

function readCursor(model: ModelInfo, order: readonly Term[], cursor: unknown): FieldValues {
  let values: FieldValues | undefined
  try {
    values = typeof cursor === 'string' ? decodeCursor(model, order, cursor) : undefined
  } catch {
    // Whatever is wrong with it, the answer is the one below.
  }
  if (values) return values
  throw new ValidationError([{ path: 'cursor', message: 'Expected the nextCursor of a page with the same order' }])
}

/** Reads the page that follows a cursor. */
export function* selectAfter(
  view: View,
  selection: Ordered & { readonly limit: number },
  cursor: unknown,
): Operation<{ items: FieldValues[]; nextCursor: string | null }> {
  const { model } = view
  const { order, limit } = selection
  if (model.key.length === 0) throw new QueryError('no_key', `${model.name} has no key, which a cursor needs.`)
  checkResumable(order)
  const secret = order.find(({ field }) => !field.readable)
  if (secret) {
    throw new QueryError(
      'secret_in_cursor',
      `A cursor would show ${model.name}.${secret.field.name}, which clients may not read.`,
    )
  }
  const isFirst = cursor === undefined || cursor === null || cursor === ''
  const after = isFirst ? undefined : readCursor(model, order, cursor)
  const rows = yield* selectRows(view, { ...selection, after, limit: limit + 1 })
  const last = rows.length > limit ? rows[limit - 1] : undefined
  return { items: rows.slice(0, limit), nextCursor: last ? writeCursor(model, order, last) : null }
}
