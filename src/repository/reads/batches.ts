import type { Operation } from '../../database/operation.js'
import type { FieldValues } from '../../model/field-values.js'
import { checkResumable } from '../sql/keyset.js'
import type { View } from '../view.js'
import type { Ordered } from './cursor.js'
import { selectRows } from './select.js'

/** Reads a selection a batch at a time. Each batch is a query of its own, so no connection is held between them. */
export class Batches {
  /** True once the last batch is read. */
  done = false
  readonly #view: View
  readonly #selection: Ordered
  readonly #size: number
  #read = 0
  #last: FieldValues | undefined

  constructor(view: View, selection: Ordered, size: number) {
    checkResumable(selection.order)
    this.#view = view
    this.#selection = selection
    this.#size = size
  }

  *next(): Operation<FieldValues[]> {
    const { limit: most = Number.POSITIVE_INFINITY } = this.#selection
    const limit = Math.min(this.#size, most - this.#read)
    // Without a key, two rows may be equal in every field, and only an offset tells them apart.
    const place = this.#view.model.key.length === 0 ? { offset: this.#read } : { after: this.#last }
    const rows = yield* selectRows(this.#view, { ...this.#selection, ...place, limit })
    // A copy, since the caller may change the row before it asks for the next batch.
    this.#last = { ...rows.at(-1) }
    this.#read += rows.length
    this.done = rows.length < limit || this.#read >= most
    return rows
  }
}
