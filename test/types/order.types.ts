import type { OrderBy } from 'athanor'
import { expectTypeOf } from 'vitest'
import type { Book } from '../repository/reads/library.js'

const order = (given: OrderBy<typeof Book>) => given

expectTypeOf({ author: { mentor: { dob: 'desc' } }, title: 'asc' } as const).toExtend<OrderBy<typeof Book>>()
order([{ author: { profile: { city: { direction: 'asc', nulls: 'first' } } } }, { id: 'desc' }])

// @ts-expect-error a relation to many rows gives no one value
order({ tags: { label: 'asc' } })
// @ts-expect-error a relation needs a field
order({ author: 'asc' })
// @ts-expect-error the field is the book's, not the author's
order({ author: { title: 'asc' } })
// @ts-expect-error JSON cannot be compared
order({ extra: 'asc' })
