import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { range } from '../database/fixture.js'
import { eventually } from '../jobs/fixture.js'
import { launch, root } from '../support/process.js'
import { ask, bodyFull, limitCases, mebibyte, type Probe, postJson } from './limit-cases.js'

const rows = readFileSync(join(root, 'docs/limits.md'), 'utf8')
  .replace(/\[(.*?)\]\(.*?\)/g, '$1')
  .replaceAll('`', '')
  .split('\n')
  .filter((line) => /^\| (?!What \|)/.test(line))
  .map((line) => {
    const [what = '', limit = '', outcome = '', code = ''] = line
      .split('|')
      .slice(1)
      .map((cell) => cell.trim())
    return { what, limit, outcome, code }
  })

let server: ReturnType<typeof launch> | undefined

/** Sends each request in turn to one process with a small heap, and sees that it serves afterwards. */
async function answersTo(probes: readonly Probe[]) {
  const env = { NODE_OPTIONS: '--max-old-space-size=256', LOG_LEVEL: 'error', SESSION_SECRET: 's'.repeat(32) }
  server ??= launch('test/faults/limits-app.ts', { env })
  const origin = await server.address()
  const answers = []
  for (const probe of probes) answers.push(await probe(origin))
  expect((await ask('/books/1')(origin)).status).toBe(200)
  return answers
}

async function check(within: readonly Probe[], past: readonly Probe[], refusal: object) {
  expect((await answersTo(within)).map(({ status, body }) => (status < 300 ? 'ok' : body))).toEqual(
    within.map(() => 'ok'),
  )
  expect(await answersTo(past)).toMatchObject(past.map(() => refusal))
}

describe('the limits in docs/limits.md', () => {
  it('each have a case, made for the value that is stated', () => {
    const cases = Object.entries(limitCases).map(([what, { limit }]) => `${what}: ${limit}`)
    expect(cases.sort()).toEqual(rows.map(({ what, limit }) => `${what}: ${limit}`).sort())
  })

  it.each(rows)('hold under a 256 MB heap: $what', async ({ what, outcome, code }) => {
    const { within = [], past = [] } = limitCases[what] ?? {}
    const [, logged] = /^A 500, logged as (\w+)/.exec(outcome) ?? []
    if (logged) {
      await check(within, past, { status: 500 })
      await eventually(() => server?.output.stdout).toContain(`"code":"${logged}"`)
    } else if (outcome.startsWith('The rest are left out')) {
      await check(within, past, { status: 400, body: { errors: Array(100).fill({ in: 'body' }) } })
    } else await check(within, past, { status: Number(outcome), body: { code } })
  })
})

describe('the limits on other pages', () => {
  it.each([
    { path: 'name', most: 255 },
    { path: 'password', most: 1024 },
    { path: 'credit', most: 10 },
    { path: 'visits', most: 19 },
  ])("hold under a 256 MB heap: the $most characters of a field's $path", async ({ path, most }) => {
    const add = (length: number) => postJson('/readers', { [path]: '1'.repeat(length) })
    await check([add(most)], [add(most + 1), add(1_000_000)], { status: 400, body: { errors: [{ path }] } })
  })

  it('hold under a 256 MB heap: countless faults in a JSON field, or behind unions', async () => {
    const past = [postJson('/readers', { tags: bodyFull('') }), postJson('/own-choices', bodyFull(Array(150).fill({})))]
    await check([postJson('/readers', { tags: bodyFull('#a;') })], past, { status: 400 })
  })

  it("hold under a 256 MB heap: the 4,000 characters of a repository's searched text", async () => {
    const search = (length: number) => postJson('/search', '%'.repeat(length))
    await check([search(4000)], [search(4001), search(1_000_000)], { status: 400 })
  })

  it('keep the cache from filling that heap, and a response of over 1 MiB out of it', async () => {
    const stateOf =
      (size: number): Probe =>
      async (origin) => {
        const response = await fetch(`${origin}/cached?size=${size}`)
        await response.arrayBuffer()
        return { status: response.status, body: { code: response.headers.get('x-cache') ?? '' } }
      }
    // Each character is three bytes, so the first is pushed out by some 32 more.
    const sizes = [mebibyte + 1, mebibyte + 1, 340_000, 340_000, ...range(110).map((at) => 340_000 + at), 340_000]
    const hits = (await answersTo(sizes.map(stateOf))).map(({ body }) => body.code === 'hit')
    expect(hits).toEqual(sizes.map((_, at) => at === 3))
  })
})
