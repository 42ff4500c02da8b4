import { beforeAll, expect, it } from 'vitest'
import { createProgram } from '../../src/cli/program.js'
import { builtDeclarations } from '../support/built.js'
import { root } from '../support/process.js'
import { describeCommand } from './command.js'
import { readDeclarations } from './declarations.js'

const heading = `// The public API, as it is published. It is kept for good: add to it, and take nothing away.
// A test compares this file with the code. After a deliberate change, run: npm run api`

let declarations: ReturnType<typeof readDeclarations>

beforeAll(() => {
  declarations = readDeclarations(builtDeclarations(root), {
    athanor: 'index.d.ts',
    'athanor/testing': 'testing/index.d.ts',
  })
})

it('matches its listing, which "npm run api" updates', async () => {
  const sections = [...declarations.sections, ['The command', describeCommand(createProgram())] as const]
  const blocks = sections.flatMap(([title, items]) => [`// ==== ${title} ====`, ...items])
  await expect(`${[heading, ...blocks].join('\n\n')}\n`).toMatchFileSnapshot('public-api.txt')
})

it('documents every export', () => {
  expect(declarations.undocumented).toEqual([])
})

it('has declarations that need nothing marked @internal, which the build leaves out', () => {
  expect(declarations.faults()).toEqual([])
})
