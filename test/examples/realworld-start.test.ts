import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { athanor, startAthanor } from '../support/cli.js'
import { temporaryFolder } from '../support/databases.js'
import { built, send } from '../support/process.js'

const withApp = (...args: string[]) => [...args, '--app', built('examples/realworld/app.ts')]

it('starts with no set-up, on a SQLite file and a temporary secret', async () => {
  const cwd = temporaryFolder()
  const { address, output } = startAthanor(withApp('run'), { cwd, env: { JWT_SECRET: '', LOG_LEVEL: 'warn' } })
  const api = `${await address()}/api`
  const { body } = await send('POST', `${api}/users`, {
    user: { username: 'ada', email: 'ada@example.com', password: 'analytical' },
  })
  expect((await fetch(`${api}/user`, { headers: { authorization: `Token ${body.user.token}` } })).status).toBe(200)
  expect(output.stdout).toContain('JWT_SECRET is not set')
  expect(existsSync(join(cwd, 'app.db'))).toBe(true)
})

it('does not start in production without a secret', async () => {
  const env = { JWT_SECRET: '', NODE_ENV: 'production' }
  expect(await athanor(withApp('run'), { cwd: temporaryFolder(), env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('JWT_SECRET'),
  })
})

it('has migrations that match its models', async () => {
  const { code, stderr } = await athanor(withApp('db', 'check'), { cwd: temporaryFolder() })
  expect(code, stderr).toBe(0)
})
