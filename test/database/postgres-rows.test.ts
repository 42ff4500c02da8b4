import { execFileSync } from 'node:child_process'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { TLSSocket } from 'node:tls'
import { field, IdentityBase } from 'athanor'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { postgres, rawQuery } from '../support/databases.js'
import { startRelay } from './relay.js'

const timestampOf = (postgres: string) => field.dateTime().columnType({ postgres }).nullable()

class Moment extends IdentityBase('Moment', {
  zoned: timestampOf('timestamptz(6)'),
  plain: timestampOf('timestamp(6)'),
  spelt: field.string().columnType({ postgres: 'timestamptz(6)' }).nullable(),
  text: field.text().nullable(),
  bytes: field.bytes().nullable(),
}) {}

async function open(url: string) {
  const moments = (await postgres.open([Moment], { url, poolSize: 1 })).repository(Moment)
  return { moments, list: () => moments.list({ orderBy: { id: 'asc' } }) }
}

const mixed = [
  { zoned: new Date(-1), plain: null, text: '', bytes: new Uint8Array() },
  { zoned: null, plain: new Date(1), text: 'D\u0001é字😀', bytes: new Uint8Array([68, 0, 0, 0, 4, 255]) },
]

// A statement's first run gives text, and later ones give timestamps in binary form.
describe('rows from PostgreSQL', () => {
  postgres.required()

  it('have the same instants in either form, cut to the millisecond', async () => {
    const direct = await postgres.createUrl()
    let heard = ''
    const { list } = await open(
      await startRelay(direct, (client, upstream) => {
        client.pipe(upstream).pipe(client)
        upstream.on('data', (chunk) => (heard += chunk))
      }),
    )
    const [min, max] = [new Date('0001-01-01T00:00:00Z'), new Date('9999-12-31T23:59:59.999Z')]
    const edges = [min, max, new Date(-1), new Date(0), new Date('1999-12-31T23:59:59.999Z'), new Date('2000-01-01Z')]
    const dates = [...edges, ...fc.sample(fc.date({ min, max, noInvalidDate: true }), { seed: 1, numRuns: 300 })]
    const cases = dates.flatMap((date) => ['000', '001', '999'].map((micros) => ({ date, micros })))
    const texts = cases.map(({ date, micros }) => `'${date.toISOString().replace('Z', `${micros}Z`)}'`)
    await rawQuery(direct, `insert into moment (zoned, plain) values ${texts.map((text) => `(${text}, ${text})`)}`)
    for (const asText of [true, false]) {
      heard = ''
      expect((await list()).map(({ zoned, plain }) => [zoned, plain])).toEqual(cases.map(({ date }) => [date, date]))
      expect(heard.includes('9999-12-31')).toBe(asText)
    }
  })

  it.each(['infinity', '-infinity', '10000-01-01Z', '0001-12-31 23:59:59.999999Z BC', '294276-12-31Z'])(
    'are refused in either form for the instant %s',
    async (text) => {
      const url = await postgres.createUrl()
      const { list } = await open(url)
      await rawQuery(url, `insert into moment (zoned) values ('${text}')`)
      for (const _ of ['text', 'binary']) await expect(list()).rejects.toThrow('a date and time')
    },
  )

  it('keep the text of a timestamp that a field reads as text', async () => {
    const { moments, list } = await open(await postgres.createUrl())
    const row = { zoned: new Date(5), spelt: '2020-01-02 03:04:05.678901+00' }
    await moments.add(row)
    expect([await list(), await list()]).toMatchObject([[row], [row]])
  })

  it('are not misread once a timestamp has become a number of the same size', async () => {
    const url = await postgres.createUrl()
    const { moments, list } = await open(url)
    await moments.add({ zoned: new Date(5) })
    expect([await list(), await list()]).toMatchObject([[{ zoned: new Date(5) }], [{ zoned: new Date(5) }]])
    await rawQuery(url, 'alter table moment alter zoned type bigint using 12345678')
    for (const _ of ['text', 'binary']) await expect(list()).rejects.toThrow('a date and time')
  })

  it.each([1, 3, 7, 50])('are whole when they come %i bytes at a time', async (size) => {
    const url = await startRelay(await postgres.createUrl(), (client, upstream) => {
      client.pipe(upstream)
      let sent = Promise.resolve()
      upstream.on('data', (chunk: Buffer) => {
        sent = sent.then(async () => {
          for (let at = 0; at < chunk.length; at += size) await nextTurn(client.write(chunk.subarray(at, at + size)))
        })
      })
      upstream.on('end', () => sent.then(() => client.end()))
    })
    const { moments, list } = await open(url)
    expect([await moments.addMany(mixed), await list(), await list()]).toMatchObject([mixed, mixed, mixed])
  })

  it('are whole when one is far longer than a read from the socket', async () => {
    const { moments, list } = await open(await postgres.createUrl())
    const rows = [...mixed, { zoned: new Date(7), text: 'é字😀'.repeat(500_000) }, ...mixed]
    expect([await moments.addMany(rows), await list(), await list()]).toMatchObject([rows, rows, rows])
  })

  it('are read over TLS', async () => {
    const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout -'
    const pem = execFileSync('openssl', request.split(' '), { stdio: 'pipe' })
    const url = await startRelay(await postgres.createUrl(), (client, upstream) => {
      client.once('data', () => {
        client.write('S')
        const secure = new TLSSocket(client, { isServer: true, key: pem, cert: pem }).on('error', () => {})
        secure.pipe(upstream).pipe(secure)
      })
    })
    const { moments, list } = await open(`${url}?sslmode=no-verify`)
    expect([await moments.addMany(mixed), await list(), await list()]).toMatchObject([mixed, mixed, mixed])
  })
})
