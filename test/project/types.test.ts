import { expect, it } from 'vitest'
import { compilers, scratchProject, tsc } from './tsc.js'

it.each(compilers)('passes the type tests under $name', { timeout: 240_000 }, async ({ folder }) => {
  const project = scratchProject({}, {}, ['../../test/types'])
  expect(await tsc(folder, '-p', project)).toEqual({ ok: true, output: '' })
})
