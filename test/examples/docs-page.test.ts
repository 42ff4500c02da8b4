import { existsSync } from 'node:fs'
import { createServer, request } from 'node:http'
import type { AddressInfo } from 'node:net'
import { type Browser, chromium } from 'playwright-core'
import { beforeAll, describe, expect, it } from 'vitest'
import { atEnd } from '../support/databases.js'
import { launch } from '../support/process.js'

const executablePath = [process.env.TEST_CHROMIUM, '/usr/bin/chromium', '/usr/bin/chromium-browser'].find(
  (path) => path && existsSync(path),
)

/** Serves an app under /shop, as a reverse proxy would, and nothing outside it. */
async function underPrefix(address: string) {
  const proxy = createServer((incoming, outgoing) => {
    const { url = '', method, headers } = incoming
    if (!url.startsWith('/shop/')) return void outgoing.writeHead(404).end()
    const passed = request(address + url.slice('/shop'.length), { method, headers }, (answer) =>
      answer.pipe(outgoing.writeHead(answer.statusCode ?? 502, answer.headers)),
    )
    incoming.pipe(passed)
  })
  await new Promise<void>((resolve) => proxy.listen(0, '127.0.0.1', resolve))
  atEnd(() => proxy.close().closeAllConnections())
  return `http://127.0.0.1:${(proxy.address() as AddressInfo).port}/shop`
}

describe.skipIf(!executablePath)("the bookshop's docs page, in Chromium", { timeout: 120_000 }, () => {
  let browser: Browser
  let address: string
  beforeAll(async () => {
    address = await launch('examples/bookshop/main.ts', { env: { DATABASE_URL: 'sqlite::memory:' } }).address()
    // No name resolves, so the browser is as good as offline. A request is still seen before it fails.
    const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--no-proxy-server']
    browser = await chromium.launch({ executablePath, args })
    atEnd(() => browser.close())
  }, 120_000)

  it.each([
    ['at /docs', async () => address, '/docs', 'Agatha Christie'],
    ['under a prefix', () => underPrefix(address), '/docs/', 'Dorothy Sayers'],
  ])('sends a request, and asks no other host for anything, %s', async (_, findBase, path, name) => {
    const base = await findBase()
    const context = await browser.newContext({ viewport: { width: 1280, height: 1000 } })
    const page = await context.newPage()
    page.setDefaultTimeout(60_000)
    const asked: string[] = []
    const complaints: string[] = []
    context.on('request', (each) => asked.push(each.url()))
    // What the page's policy blocks never becomes a request, and shows here.
    page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()))
    page.on('pageerror', (error) => complaints.push(error.message))

    await page.goto(base + path)
    const operation = page.locator('#operations-Author-createAuthor')
    await operation.locator('.opblock-summary-control').click()
    await operation.getByRole('button', { name: 'Try it out' }).click()
    await operation.locator('textarea').fill(JSON.stringify({ name }))
    await operation.getByRole('button', { name: 'Execute' }).click()
    const shown = await operation.locator('.live-responses-table .response').innerText()
    if (process.env.TEST_SCREENSHOT && base === address) {
      await page.screenshot({
        path: process.env.TEST_SCREENSHOT,
        fullPage: true,
        clip: { x: 0, y: 0, width: 1280, height: 1900 },
      })
    }
    const list = page.locator('#operations-Author-listAuthors')
    await list.locator('.opblock-summary-control').click()
    await list.getByRole('button', { name: 'Try it out' }).click()
    await list.getByRole('button', { name: 'Execute' }).click()
    const listed = await list.locator('.live-responses-table .response').innerText()
    await context.close()

    expect(shown).toMatch(new RegExp(`^\\s*201[^]*"name": "${name}"`))
    expect(listed).toMatch(new RegExp(`^\\s*200[^]*"name": "${name}"`))
    expect(asked).toContain(`${base}/authors`)
    expect(asked.filter((url) => !url.startsWith(`${base}/`) && !/^(data|blob):/.test(url))).toEqual([])
    expect(complaints).toEqual([])
  })
})
