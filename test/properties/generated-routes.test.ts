import { bindLog, crud, dto, job, log, post } from 'athanor'
import { createTestClient } from 'athanor/testing'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { atEnd, databases } from '../support/databases.js'
import { Club, fill, markers, models, Owner, Sample, secrets } from './every-field.js'
import { seeded } from './seeded.js'
import { everythingLogged, tryRoutes } from './try-routes.js'
import { asHeader, damaged, escaped, storableText, wildJson } from './wild.js'

const OwnerWrite = dto.write(Owner)

const welcome = job('welcome', { input: z.object({ owner: OwnerWrite }), retries: 0 }, async ({ input, db }) => {
  await db.repository(Owner).add({ ...input.owner, age: -1 })
})

const routes = [
  crud(Sample, { include: ['owners', 'owners.clubs'], write: ['owners'], bulk: true }),
  crud(Owner, { include: ['sample', 'clubs'], write: ['clubs'], bulk: true, idempotent: true }),
  crud(Owner, { path: '/held/:sampleId/owners', operations: ['list', 'create', 'update'] }),
  crud(Club, { include: ['members'] }),
  post('/careless', { body: OwnerWrite, hidden: true }, async ({ body, db, jobs }) => {
    const owner = await db.repository(Owner).get(1, { load: { clubs: true } })
    bindLog({ owner, plain: owner.toDict() })
    log.info('Welcoming', { body })
    await jobs.enqueue(welcome, { owner: body })
    return owner
  }),
  post('/failing', { body: OwnerWrite, hidden: true }, ({ body }) => {
    throw new Error(`Cannot take ${JSON.stringify(body)}`)
  }),
]

const instants = fc.date({ min: new Date('0001-01-01Z'), max: new Date('9999-12-31Z'), noInvalidDate: true })
const comparable: Record<string, fc.Arbitrary<unknown>> = {
  word: storableText.map((text) => text.slice(0, 30).toWellFormed()),
  prose: storableText,
  uid: fc.uuid(),
  choice: fc.constantFrom('a', "it's", 'x,y'),
  small: fc.integer(),
  wide: fc.maxSafeInteger(),
  ratio: fc.double({ noNaN: true, noDefaultInfinity: true }),
  flag: fc.boolean(),
  big: fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String),
  price: fc.integer().map((cents) => `${cents}e-2`),
  fortune: fc.bigInt(-(10n ** 39n), 10n ** 39n).map((units) => `${units}e-10`),
  day: instants.map((date) => date.toISOString().slice(0, 10)),
  at: instants.map((date) => date.toISOString()),
  blob: fc.base64String(),
}
const fieldNames = fc.constantFrom(...Object.keys(comparable))

describe.each(databases)('generated routes on $name', ({ required, createUrl }) => {
  required()
  async function start() {
    const client = await createTestClient({
      database: await createUrl(),
      log: everythingLogged,
      models,
      routes,
      jobs: [welcome],
    })
    atEnd(() => client.close())
    await fill(client.db)
    return client
  }
  let starting: ReturnType<typeof start> | undefined
  const started = () => (starting ??= start())

  it('tell no secret of a row that breaks a constraint, nor one that a handler or job is careless with', async () => {
    const client = await started()
    const json = { ...secrets, name: 'A' }
    const responses = [
      await client.post('/owners', { json: { ...json, tel: `${secrets.tel}1` } }),
      await client.post('/owners', { json: { ...json, age: -1 } }),
      await client.post('/owners', { json: { ...json, sampleId: 404 } }),
      await client.patch('/owners/1', { json: { age: -1 } }),
      await client.post('/owners/bulk', { json: [json, json] }),
      await client.post('/samples', { json: { word: 'A', owners: [json, json] } }),
      await client.post('/careless', { json }),
      await client.post('/failing', { json }),
    ]
    expect(responses.map(({ status }) => status)).toEqual([409, 409, 409, 409, 409, 409, 201, 500])
    const [failed] = await client.jobs.drain({ rethrow: false })
    expect(failed).toMatchObject({ state: 'failed' })
    const told = JSON.stringify([responses.map(({ text }) => text), client.logs, failed?.error])
    for (const marker of markers) expect(told).not.toContain(marker)
  })

  it('find a row by a filter on any value that it was given', async () => {
    const client = await started()
    const property = fc.asyncProperty(fc.record(comparable), fieldNames, async (json, name) => {
      const { id, [name]: stored } = (await client.post('/samples', { json })).json()
      const [given, sent] = [json[name], stored].map((value) => escaped(String(value)))
      const totalOf = async (filter: string) => (await client.get(`/samples?ids=${id}&${filter}`)).json().total
      expect([await totalOf(`${name}=${given}`), await totalOf(`${name}[ne]=${sent}`)]).toEqual([1, 0])
      if (name !== 'flag') expect(await totalOf(`${name}[in]=${given}&${name}[in]=${sent}`)).toBe(1)
    })
    await fc.assert(property, seeded(30))
  })

  it('take a damaged or forged cursor for a place in the list, or refuse it', async () => {
    const client = await started()
    const cursors = new Map<string, string>()
    const pageOf = (name: string, cursor: string) =>
      client.get(`/samples?pageSize=1&orderBy=${name}&cursor=${escaped(cursor)}`, { rethrow: true })
    for (const name of Object.keys(comparable)) cursors.set(name, (await pageOf(name, '')).json().nextCursor)
    const forged = (cursor: string) =>
      fc.tuple(fc.nat(2), fc.oneof(wildJson, ...Object.values(comparable))).map(([at, value]) => {
        const values: unknown[] = JSON.parse(Buffer.from(cursor, 'base64url').toString())
        return Buffer.from(JSON.stringify(values.with(at, value))).toString('base64url')
      })
    const attempts = fc.oneof(
      ...[...cursors].map(([name, cursor]) =>
        fc.tuple(fc.constant(name), fc.oneof(forged(cursor), forged(cursor), damaged(fc.constant(cursor)))),
      ),
    )
    const property = fc.asyncProperty(attempts, async ([name, cursor]) => {
      const response = await pageOf(name, cursor)
      if (response.status !== 200) expect(response.json()).toMatchObject({ status: 400, errors: [{ path: 'cursor' }] })
    })
    await fc.assert(property, seeded(80))
  })

  it('let a write through exactly where If-Match lists the version', async () => {
    const client = await started()
    const tags = fc.array(fc.record({ weak: fc.boolean(), ahead: fc.constantFrom(0, 1, 2 ** 31, 10 ** 14) }), {
      minLength: 1,
      maxLength: 3,
    })
    const property = fc.asyncProperty(
      tags,
      fc.constantFrom(',', ' , ', ',,\t'),
      damaged(fc.constant('W/"1", "2"')),
      async (listed, comma, broken) => {
        const { version } = await client.db.repository(Sample).get(1)
        const statusOf = async (text: string) =>
          (await client.patch('/samples/1', { json: { small: 1 }, headers: { 'if-match': text } })).status
        const text = listed.map(({ weak, ahead }) => `${weak ? 'W/' : ''}"${version + ahead}"`).join(comma)
        expect(await statusOf(text)).toBe(listed.some(({ weak, ahead }) => !weak && ahead === 0) ? 200 : 412)
        expect([200, 400, 412]).toContain(await statusOf(asHeader(broken)))
      },
    )
    await fc.assert(property, seeded(20))
  })

  it('are safe with any request', async () => {
    const client = await started()
    // The field is unique, so one value would end most writes in a conflict.
    const tel = fc.noBias(fc.nat()).map((number) => `${secrets.tel}-${number}`)
    const trial = { fill: () => fill(client.db), secrets: { ...secrets, tel }, markers, runs: () => 5 }
    expect(await tryRoutes(client, trial)).toEqual([])
  })
})
