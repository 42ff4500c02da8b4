import { execFile } from 'node:child_process'
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { beforeAll, expect, it } from 'vitest'
import { filesOf } from '../project/pages.js'
import { publishedPaths, tsc } from '../project/tsc.js'
import { athanor, startAthanor } from '../support/cli.js'
import { temporaryFolder } from '../support/databases.js'
import { built, root, send } from '../support/process.js'

const patient = { timeout: 180_000 }
let cwd = ''

beforeAll(async () => {
  const parent = temporaryFolder()
  cwd = join(parent, 'My Shop')
  expect(await athanor(['init', 'My Shop'], { cwd: parent })).toMatchObject({ code: 0, stderr: '' })
  // In place of an install: the checkout's packages, and athanor itself as a link.
  symlinkSync(join(root, 'node_modules'), join(parent, 'node_modules'))
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(built(''), join(cwd, 'node_modules', 'athanor'))
})

it('names the package for its folder, and depends on the copy of athanor that made it', () => {
  expect(JSON.parse(readFileSync(join(cwd, 'package.json'), 'utf8'))).toMatchObject({
    name: 'my-shop',
    dependencies: { athanor: `file:${built('')}` },
  })
})

it('writes a first migration that matches the models', patient, async () => {
  expect(await athanor(['db', 'check'], { cwd })).toMatchObject({ code: 0 })
})

async function runItsTests() {
  const args = ['--import', 'tsx', '--test-reporter=tap', 'test/tasks.test.ts']
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd }).catch((failure) => failure)
  return stdout
}

it('makes a project whose tests pass', patient, async () => {
  expect(await runItsTests()).toMatch(/# pass 2\n# fail 0/)
})

it('makes a project that type-checks', patient, async () => {
  const paths = publishedPaths()
  writeFileSync(join(cwd, 'linked.json'), JSON.stringify({ extends: './tsconfig.json', compilerOptions: { paths } }))
  expect(await tsc('typescript', '-p', join(cwd, 'linked.json'))).toEqual({ ok: true, output: '' })
})

it('makes a project that migrates its database and serves', patient, async () => {
  const address = await startAthanor(['run'], { cwd }).address()
  expect(await send('POST', `${address}/tasks`, { title: 'A' })).toMatchObject({ status: 201, body: { done: false } })
})

// It comes last, since it rewrites the project.
it('makes a project in which the tutorial works', patient, async () => {
  const tutorial = readFileSync(join(root, 'docs/tutorial.md'), 'utf8')
  for (const [path, text] of filesOf(tutorial)) writeFileSync(join(cwd, path), text)
  expect(await athanor(['db', 'generate', 'users-and-steps'], { cwd })).toMatchObject({ code: 0 })
  expect(await runItsTests()).toMatch(/# pass 3\n# fail 0/)
})
