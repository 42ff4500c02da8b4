import { expect, it } from 'vitest'
import { compilers, tsc } from './tsc.js'

it.each(compilers)('passes the type tests under $name', { timeout: 240_000 }, async ({ folder }) => {
  expect(await tsc(folder, '-p', 'test/types')).toEqual({ ok: true, output: '' })
})
