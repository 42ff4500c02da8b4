import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { type AppOptions, createApp, field, IdentityBase } from 'athanor'
import { transformSync } from 'esbuild'
import { describe, expect, it } from 'vitest'
import { project } from '../cli/project.js'
import { athanor } from '../support/cli.js'
import { atEnd, sqlite } from '../support/databases.js'
import { built } from '../support/process.js'
import { generate, newFolder, write } from './project.js'

class Book extends IdentityBase('Book', { title: field.string() }) {}

function start(database: string, options: AppOptions) {
  const app = createApp({ models: [Book], database, ...options })
  atEnd(() => app.close())
  return app.start().then(() => app)
}

describe('an app with migrations', () => {
  it('starts only once they are applied, by an option or a setting', async () => {
    const [folder, url] = [newFolder(), await sqlite.createUrl()]
    await generate(folder, [Book])
    await expect(start(url, { migrations: folder })).rejects.toMatchObject({ code: 'pending_migrations' })
    await start(url, { migrations: folder, overrides: { MIGRATIONS_APPLY: true } })
    await start(url, { migrations: pathToFileURL(folder) })
    const app = await start('sqlite::memory:', { migrations: { folder, apply: true } })
    expect(await app.db.repository(Book).count()).toBe(0)
  })

  it('starts on a database that is ahead of it, but not with an edited file', async () => {
    const [newer, older, edited, url] = [newFolder(), newFolder(), newFolder(), await sqlite.createUrl()]
    for (const folder of [newer, older]) write(folder, '20260101000000-a', "schema.sql('select 1')")
    write(newer, '20260102000000-b', '')
    write(edited, '20260101000000-a', "schema.sql('select 2')")
    await start(url, { migrations: { folder: newer, apply: true } })
    await start(url, { migrations: { folder: older, apply: true } })
    await expect(start(url, { migrations: edited })).rejects.toMatchObject({ code: 'migration_edited' })
  })

  it('refuses createAll beside them, and a folder that was not deployed', async () => {
    expect(() => createApp({ migrations: 'migrations', createAll: true })).toThrow('not both')
    await expect(start('sqlite::memory:', { migrations: join(newFolder(), 'absent') })).rejects.toMatchObject({
      code: 'no_migrations',
    })
  })
})

it('generates, migrates and rolls back by command, from TypeScript and from compiled JavaScript', {
  timeout: 240_000,
}, async () => {
  const source = (fields: string, options = '') => `
    import { createApp, field, IdentityAuditBase } from 'athanor'
    class Book extends IdentityAuditBase('Book', { ${fields} }) {}
    export default createApp({ models: [Book], ${options} })`
  const cwd = project({
    'app.ts': source('title: field.string()'),
    'renamed.ts': source('name: field.string()'),
    'dist/app.js': source('title: field.string()', "migrations: new URL('./migrations', import.meta.url)"),
    'dist/migrations/.keep': '',
    'dist/node_modules/.keep': '',
  })
  symlinkSync(join(built('src/index.ts'), '../..'), join(cwd, 'dist/node_modules/athanor'))
  const db = (...args: string[]) => athanor(['db', ...args], { cwd })
  expect(await db('generate', 'start')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Wrote migrations.\d{14}-start.ts/),
  })
  expect(await db('status')).toMatchObject({ code: 1, stderr: expect.stringContaining('There is no file') })
  expect(readdirSync(cwd).filter((name) => /\.(?:db|sqlite)/.test(name))).toEqual([])
  expect(await db('migrate')).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Applied \d{14}-start/) })
  expect(await db('check', '--app', 'renamed.ts')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('dropColumn("book", "title")'),
  })

  const [file = ''] = readdirSync(join(cwd, 'migrations'))
  const { code } = transformSync(readFileSync(join(cwd, 'migrations', file), 'utf8'), { loader: 'ts', minify: true })
  writeFileSync(join(cwd, 'dist/migrations', file.replace('.ts', '.js')), code)
  expect((await db('status', '--app', 'dist/app.js')).stdout).toMatch(/-start +default +applied/)
  expect((await db('rollback', '--allow-data-loss')).stdout).toMatch(/^Rolled back/)
})
