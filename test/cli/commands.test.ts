import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { Validator } from '@seriousme/openapi-schema-validator'
import type { Command } from 'commander'
import { describe, expect, it } from 'vitest'
import { createProgram } from '../../src/cli/program.js'
import { athanor } from '../support/cli.js'
import { project, shop } from './project.js'

const everyCommand = (command: Command): Command[] => [command, ...command.commands.flatMap(everyCommand)]
const pathOf = (command: Command): string =>
  command.parent ? `${pathOf(command.parent)} ${command.name()}` : 'athanor'

it.each(everyCommand(createProgram()).map((command) => [pathOf(command), command] as const))(
  'shows an example in the help of %s',
  (path, command) => {
    let help = ''
    command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp()
    expect(help).toMatch(new RegExp(`Examples?:\\n.*${path} ?`))
  },
)

it('lists routes with their guards, from an app found by convention, and opens no database', async () => {
  const cwd = project({ 'src/app.ts': shop() })
  const { code, stdout } = await athanor(['routes'], { cwd })
  expect(code).toBe(0)
  expect(stdout).toMatch(/^DELETE +\/admin\/items\/:id +signedIn, admin$/m)
  expect(stdout).toMatch(/^GET +\/ +-$/m)
  expect(existsSync(join(cwd, 'app.db'))).toBe(false)
})

it('prints a valid OpenAPI document for the app that --app names', async () => {
  const { stdout } = await athanor(['openapi', '--app', 'my api.ts'], { cwd: project({ 'my api.ts': shop() }) })
  const document = JSON.parse(stdout)
  expect(Object.keys(document.paths)).toContain('/admin/items')
  expect(await new Validator().validate(document)).toEqual({ valid: true })
})

describe('a mistake', () => {
  const badModel = `import { createApp, DefaultBase } from 'athanor'
    export default createApp({ models: [class extends DefaultBase('Keyless', {}) {}] })`

  it.each([
    ['no app', {}, ['routes'], 'There is no app.ts or src/app.ts'],
    ['no default export', { 'app.ts': 'export const a = 1' }, ['routes'], 'app.ts does not export an app'],
    ['a syntax error', { 'app.ts': 'const = 1' }, ['routes'], /app\.ts:1:6/],
    ['a missing import', { 'app.ts': "import './gone.js'" }, ['routes'], 'gone.js'],
    ['a bad model', { 'app.ts': badModel }, ['routes'], 'Keyless has no key'],
    ['a bad setting', { 'app.ts': shop(), '.env': 'JOBS_LEASE=soon' }, ['run'], 'JOBS_LEASE'],
    ['a bad option', {}, ['run', '--workers', '0'], 'Give a whole number from 1'],
    ['a misspelt command', {}, ['rotes'], 'Did you mean routes?'],
    ['a folder that is in use', {}, ['init', '.'], 'is not empty'],
  ])('gets one message and no stack: %s', async (_, files, args, message) => {
    const { code, stdout, stderr } = await athanor(args, { cwd: project(files) })
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' })
    expect(stderr).toMatch(message)
    expect(stderr).not.toMatch(/^\s+at /m)
  })
})
