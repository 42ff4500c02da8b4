import { createHash } from 'node:crypto'
import type { Operation } from '../../database/operation.js'
import { QueryError } from '../../errors/usage-errors.js'
import { ValidationError } from '../../errors/validation-error.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { fromJsonValue } from '../../model/scalar.js'
import { isPlainObject } from '../../model/values/json.js'
import { distinctionOf, matching, primitiveOf } from '../keys.js'
import { checkResumable } from '../sql/keyset.js'
import type { Term } from '../sql/order.js'
import type { View } from '../view.js'
import { type Selection, selectRows } from './select.js'

/** A selection in a total order. */
export type Ordered = Selection & { readonly order: readonly Term[] }

/** A cursor travels in a URL, and proxies commonly refuse a request line of over 8 kB. */
const longestCursor = 4096

/** Stands in a cursor for a value that is too long for one. */
class Digest {
  constructor(readonly digest: unknown) {}
}

function hashOf(value: unknown, length = 22): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url').slice(0, length)
}

function signatureOf(model: ModelInfo, order: readonly Term[]): string {
  return hashOf([model.name, order.map(({ field, direction, nulls }) => [field.name, direction, nulls])], 6)
}

function writeCursor(model: ModelInfo, order: readonly Term[], row: FieldValues): string {
  const values = order.map(({ field }) => primitiveOf(field, row[field.name]))
  const write = (items: unknown[]): string =>
    Buffer.from(JSON.stringify([signatureOf(model, order), ...items])).toString('base64url')
  const whole = write(values)
  if (whole.length <= longestCursor) return whole
  const finders = distinctionOf(model)
  return write(
    order.map(({ field }, at) => {
      const value = values[at]
      return typeof value === 'string' && value.length > 64 && !finders.includes(field)
        ? new Digest(hashOf(value))
        : value
    }),
  )
}

function decodeCursor(model: ModelInfo, order: readonly Term[], cursor: string): FieldValues | undefined {
  const [signature, ...values]: unknown[] = JSON.parse(Buffer.from(cursor, 'base64url').toString())
  if (signature !== signatureOf(model, order) || values.length !== order.length) return undefined
  return Object.fromEntries(
    order.map(({ field }, at) => {
      const { name, nullable, type } = field
      const given = values[at]
      if (given === null && nullable) return [name, null]
      if (isPlainObject(given) && !distinctionOf(model).includes(field)) return [name, new Digest(given.digest)]
      const value = fromJsonValue(type.storage, given)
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

/** A cursor's values, with those that were too long for it read from its row. */
function* completed(view: View, order: readonly Term[], values: FieldValues): Operation<FieldValues> {
  const fields = order.map(({ field }) => field).filter(({ name }) => values[name] instanceof Digest)
  if (fields.length === 0) return values
  const where = matching(distinctionOf(view.model), values)
  const [row] = yield* selectRows({ ...view, withDeleted: true }, { where, fields })
  const isUnmoved =
    row &&
    fields.every((field) => hashOf(primitiveOf(field, row[field.name])) === (values[field.name] as Digest).digest)
  if (isUnmoved) return { ...values, ...row }
  throw new ValidationError([
    {
      path: 'cursor',
      message: 'The row that this cursor follows has been changed or deleted. Start from the first page',
    },
  ])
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
  const after = isFirst ? undefined : yield* completed(view, order, readCursor(model, order, cursor))
  const rows = yield* selectRows(view, { ...selection, after, limit: limit + 1 })
  const last = rows.length > limit ? rows[limit - 1] : undefined
  return { items: rows.slice(0, limit), nextCursor: last ? writeCursor(model, order, last) : null }
}
