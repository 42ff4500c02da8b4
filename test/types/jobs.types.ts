import { field, type Jobs, job, provide, Service, UUIDBase } from 'athanor'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'

declare const jobs: Jobs

const input = z.object({ at: z.date(), copies: z.int().default(1) })
const print = job('print', { input, use: { printer: provide(() => 'laser') } }, ({ input, printer, signal }) => {
  expectTypeOf(input).toEqualTypeOf<{ at: Date; copies: number }>()
  expectTypeOf(printer).toEqualTypeOf<string>()
  expectTypeOf(signal).toEqualTypeOf<AbortSignal>()
})
const sweep = job('sweep', {}, () => {})

jobs.enqueue(print, { at: new Date() }, { delay: 5 })
jobs.enqueue(sweep)
// @ts-expect-error the input is required
jobs.enqueue(print)
// @ts-expect-error a date is not text
jobs.enqueue(print, { at: 'today' })
// @ts-expect-error it takes no input
jobs.enqueue(sweep, 1)

class Note extends UUIDBase('Note', { text: field.string() }) {}
class Notes extends Service.of(Note) {
  jot(text: string) {
    return this.add({ text })
  }
}

job('jot', { input: z.string() }, Notes, 'jot')
// @ts-expect-error the method takes text
job('jot', { input: z.int() }, Notes, 'jot')
