import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { compilers, tsc } from '../project/tsc.js'
import { root, send } from '../support/process.js'
import { install, installAndInit, npmStart, release, shell, sqliteBinary } from './installing.js'

const timeout = 600_000
const manifestIn = (folder: string) => JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))

async function expectWorking(project: string) {
  expect(await shell(project, 'npm test')).toMatch(/pass 2\n. fail 0/)
  const created = await send('POST', `${await npmStart(project)}/tasks`, { title: 'A' })
  expect(created).toMatchObject({ status: 201, body: { title: 'A', done: false } })
}

// These need git, a POSIX shell and the npm registry.
describe.runIf(process.env.TEST_INSTALL)('the package', { timeout }, () => {
  let released: Awaited<ReturnType<typeof release>>
  let env: NodeJS.ProcessEnv
  beforeAll(async () => {
    released = await release()
    env = await sqliteBinary()
  }, timeout)

  it('passes publint', async () => {
    expect(await shell(root, `node_modules/.bin/publint run --strict "${released.tarball}"`)).toContain('All good')
  })

  it('has the right types under every kind of module resolution', async () => {
    const attw = `node_modules/.bin/attw --no-definitely-typed "${released.tarball}"`
    expect(await shell(root, attw)).toContain('No problems found')
  })

  describe('from a tarball', () => {
    let [folder, project, printed] = ['', '', '']
    beforeAll(async () => {
      ;({ folder, project, printed } = await installAndInit(released.tarball, env))
      await shell(project, install, env)
    }, timeout)

    it('makes a project whose test and start commands work', () => expectWorking(project))

    it('installs nothing that wants a later Node', () => {
      expect(printed).not.toContain('EBADENGINE')
    })

    it('installs no driver but that of SQLite', () => {
      for (const each of [folder, project]) {
        const { packages } = JSON.parse(readFileSync(join(each, 'package-lock.json'), 'utf8'))
        const names = Object.keys(packages).map((path) => path.split('node_modules/').at(-1) ?? '')
        expect(names.filter((name) => /sqlite|^pg|postgres|mysql|redis|bullmq/.test(name))).toEqual(['better-sqlite3'])
      }
    })

    it('imports only packages that it declares, and each one that it declares', () => {
      const installed = join(project, 'node_modules', 'athanor')
      const code = readdirSync(installed, { recursive: true, encoding: 'utf8' })
        .filter((file) => /^dist\/.*\.js$/.test(file))
        .map((file) => readFileSync(join(installed, file), 'utf8'))
        .join('\n')
      const uses = /(?:^import .*|\bimport\(|import\.meta\.url\)(?:\.resolve)?\()["`]((?:@[\w-]+\/)?\w[\w-]*)["/]/gm
      const imported = new Set([...code.matchAll(uses)].map(([, name]) => name))
      const { dependencies, peerDependencies } = manifestIn(installed)
      // Fastify's own. It is named only to hold it below 6.8, from where it brings in a package that wants Node 22.
      imported.add('light-my-request')
      expect([...imported].sort()).toEqual(Object.keys({ ...dependencies, ...peerDependencies }).sort())
    })

    it('gives require the very modules that import gives', async () => {
      const script = `
        Promise.all(['athanor', 'athanor/testing'].map(async (name) => {
          const [required, imported] = [require(name), await import(name)]
          return Object.keys(imported).every((key) => required[key] === imported[key])
        })).then((same) => console.log(same, typeof require('athanor').createApp))`
      writeFileSync(join(project, 'required.cjs'), script)
      expect(await shell(project, 'node required.cjs')).toBe('[ true, true ] function\n')
    })

    it.each(compilers)('has declarations that pass under $name, with no optional peer', async (compiler) => {
      writeFileSync(
        join(project, 'required.cts'),
        "import { field } from 'athanor'\nexport const name = field.string()",
      )
      expect(await tsc(compiler.folder, '-p', project, '--skipLibCheck', 'false')).toEqual({ ok: true, output: '' })
    })
  })

  it('is built by an install from a git URL, and makes a project that depends on that URL', async () => {
    const { project } = await installAndInit(released.gitUrl, env)
    expect(manifestIn(project).dependencies.athanor).toBe(released.gitUrl)
    // Installing in the project would only build the same commit again, so it uses the packages of the folder above.
    await expectWorking(project)
  })
})
