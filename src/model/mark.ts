import { ModelError } from '../errors/usage-errors.js'

/** The tags that each mark gives to a field or relation. */
export interface MarkTraits {
  'read-only': 'locked'
  'write-only': 'hidden'
  private: 'hidden' | 'locked'
}

/** A limit on what clients may do with a field or relation. */
export type Mark = keyof MarkTraits

/** What a mark takes away. */
export function accessUnder(mark: Mark): { readable?: false; writable?: false } {
  if (mark === 'read-only') return { writable: false }
  if (mark === 'write-only') return { readable: false }
  if (mark === 'private') return { readable: false, writable: false }
  throw new ModelError(
    'invalid_field',
    `There is no mark "${String(mark)}". Use "read-only", "write-only" or "private".`,
  )
}
