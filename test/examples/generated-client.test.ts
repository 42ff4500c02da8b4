import { execFile } from 'node:child_process'
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { launch, root } from '../support/process.js'

function node(...args: string[]) {
  return new Promise<string>((resolve, reject) => {
    execFile(process.execPath, args, { cwd: root }, (error, stdout, stderr) =>
      error ? reject(new Error(stdout + stderr)) : resolve(stdout),
    )
  })
}

it('drives the bookshop with a client that is generated from its document', { timeout: 120_000 }, async () => {
  const address = await launch('examples/bookshop/main.ts', { env: { DATABASE_URL: 'sqlite::memory:' } }).address()
  // Inside the project, where the client's imports resolve.
  mkdirSync(join(root, '.tmp'), { recursive: true })
  const folder = mkdtempSync(join(root, '.tmp', 'client-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  writeFileSync(join(folder, 'bookshop.ts'), await node('test/examples/client/generate.mjs', `${address}/openapi.json`))
  copyFileSync(join(root, 'test/examples/client/drive.ts'), join(folder, 'drive.ts'))
  const compilerOptions = { strict: true, module: 'nodenext', target: 'es2023', types: ['node'], skipLibCheck: true }
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }))
  await node('node_modules/typescript/bin/tsc', '-p', folder)

  expect(JSON.parse(await node(join(folder, 'drive.js'), address))).toEqual({
    price: '9.50',
    tags: ['crime'],
    titles: ['Curtain'],
    faults: ['authorId'],
    deleted: 204,
    gone: 'not_found',
  })
})
