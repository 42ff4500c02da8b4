import { readFileSync } from 'node:fs'
import { expect, it } from 'vitest'
import { settingsTable } from '../../src/app/settings-table.js'
import { root } from '../support/process.js'

it("documents each of Athanor's settings with its default, and no other", () => {
  const page = readFileSync(`${root}docs/settings.md`, 'utf8')
  const documented = [...page.matchAll(/^\| `([A-Z_]+)` \|(?: `(.*?)`)?/gm)].map(([, name, usual = '']) => [
    name,
    usual,
  ])
  const actual = Object.entries(settingsTable).map(([name, schema]) => [
    name,
    [schema.parse(undefined) ?? []].flat().join(', '),
  ])
  expect(documented.sort()).toEqual(actual.sort())
})
