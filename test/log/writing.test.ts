import { execFileSync } from 'node:child_process'
import { constants, mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs'
import { Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { atEnd } from '../support/databases.js'
import { type Line, linesIn, loggedApp, until } from './logged-app.js'

const folder = mkdtempSync(join(tmpdir(), 'athanor-log-'))
atEnd(() => rmSync(folder, { recursive: true }))

const lastWords = (lines: Line[]) => lines.filter(({ message }) => message === 'Last words').map(({ index }) => index)

/** Makes 60 lines of 100 kB, which is more than the buffer and the pipe hold together. */
async function flood(url: string) {
  for (let count = 0; count < 60; count++) expect((await fetch(`${url}/big/50000`)).status).toBe(200)
}

async function expectAccountOfFlood(lines: () => Line[]) {
  const { dropped } = await until(() => lines().find((line) => 'dropped' in line))
  expect(dropped).toBeGreaterThan(0)
  expect(lines().filter((line) => 'filler' in line)).toHaveLength(60 - Number(dropped))
}

describe('writing', () => {
  it.each([
    ['exit', 3],
    ['signal', 0],
    ['throw', 1],
  ])('loses none of five 100 kB lines at an end by %s', async (how, code) => {
    const { url, exited, lines } = await loggedApp()
    await Promise.allSettled([fetch(`${url}/end/${how}`)])
    expect(await exited).toBe(code)
    expect(lastWords(lines())).toEqual([0, 1, 2, 3, 4])
  })

  it('appends to a file, and flushes it at the exit', async () => {
    const file = join(folder, 'app.log')
    const { url, exited } = await loggedApp({ TO_FILE: file })
    await flood(url)
    await Promise.allSettled([fetch(`${url}/end/exit`)])
    await exited
    const lines = linesIn(readFileSync(file, 'utf8'))
    expect(lastWords(lines)).toHaveLength(5)
    expect(lines.filter(({ event }) => event === 'HTTP')).toHaveLength(60)
  })

  it('answers while the reader of stdout is stalled, and counts what it drops', async () => {
    const { url, child, lines } = await loggedApp()
    // A child that inherits stdout makes it blocking, for its parent too.
    await fetch(`${url}/share`)
    child.stdout.pause()
    await flood(url)
    child.stdout.resume()
    await expectAccountOfFlood(lines)
  })

  it('keeps the lines for a named pipe that is read late', async () => {
    const file = join(folder, 'pipe')
    execFileSync('mkfifo', [file])
    const fd = openSync(file, constants.O_RDWR | constants.O_NONBLOCK)
    await flood((await loggedApp({ TO_FILE: file })).url)
    let text = ''
    const reader = new Socket({ fd }).setEncoding('utf8').on('data', (more) => (text += more))
    await until(() => text.split('"filler"').length > 60 && text.endsWith('\n'))
    reader.destroy()
    expect(linesIn(text).filter((line) => 'filler' in line)).toHaveLength(60)
  })

  it('ends on SIGTERM though the reader never comes back, and says what was lost', async () => {
    const { url, child, output } = await loggedApp()
    child.stdout.pause()
    await flood(url)
    child.kill('SIGTERM')
    await until(() => child.exitCode !== null && output.stderr.includes('dropped'))
    expect(child.exitCode).toBe(0)
  })

  it('goes on when the reader is gone', async () => {
    const { url, child, output } = await loggedApp()
    child.stdout.destroy()
    await flood(url)
    expect(output.stderr.match(/The log cannot be written/g)).toHaveLength(1)
  })
})
