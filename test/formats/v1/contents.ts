import { Sample } from './models.js'

const empty = { ...new Sample({}), id: undefined }

/** The rows of `Sample`, in the order of their keys: nulls, the least values, the greatest, and awkward ones. */
export const samples = [
  empty,
  {
    short: '',
    long: '',
    uuid: '00000000-0000-0000-0000-000000000000',
    choice: 'low' as const,
    small: -(2 ** 31),
    wide: Number.MIN_SAFE_INTEGER,
    float: -Number.MAX_VALUE,
    flag: false,
    big: -(2n ** 63n),
    price: '-9999999999.99',
    vast: `-${'9'.repeat(35)}.${'9'.repeat(30)}`,
    day: '0001-01-01',
    instant: new Date('0001-01-01T00:00:00.000Z'),
    json: [],
    requiredJson: '',
    bytes: new Uint8Array(),
    password: ' ',
    sealed: '',
    sealedBig: -(2n ** 63n),
    sealedInstant: new Date('0001-01-01T00:00:00.000Z'),
    sealedBytes: new Uint8Array(),
    sealedJson: [],
    link: null,
  },
  {
    short: '😀'.repeat(20),
    long: 'Жé字😀'.repeat(100),
    uuid: 'ffffffff-ffff-ffff-ffff-ffffffffffff',
    choice: "it's high" as const,
    small: 2 ** 31 - 1,
    wide: Number.MAX_SAFE_INTEGER,
    float: Number.MAX_VALUE,
    flag: true,
    big: 2n ** 63n - 1n,
    price: '9999999999.99',
    vast: `${'9'.repeat(35)}.${'9'.repeat(30)}`,
    day: '9999-12-31',
    instant: new Date('9999-12-31T23:59:59.999Z'),
    json: { list: [1, 0.1, null, true, { '': '😀' }] },
    requiredJson: Number.MAX_SAFE_INTEGER,
    bytes: Uint8Array.from({ length: 256 }, (_, byte) => byte),
    password: 'correct horse, café',
    sealed: 'Жé字😀',
    sealedBig: 2n ** 63n - 1n,
    sealedInstant: new Date('9999-12-31T23:59:59.999Z'),
    sealedBytes: new Uint8Array([0, 255]),
    sealedJson: ['a', ''],
    link: new URL('https://example.com/a?b=c#d'),
  },
  {
    ...empty,
    short: ' padded ',
    long: 'a\r\nb\t\'"\\%_',
    float: Number.MIN_VALUE,
    big: 2n ** 53n + 1n,
    price: '0.10',
    vast: `0.${'0'.repeat(29)}1`,
    day: '1582-10-10',
    instant: new Date('1969-12-31T23:59:59.999Z'),
    json: 'null',
  },
]

/** What every job's input holds besides its text. */
export const jobValues: [Date, bigint, Uint8Array<ArrayBuffer>, Set<number>, Map<string, null>] = [
  new Date('1890-09-15T01:02:03.004Z'),
  2n ** 70n,
  new Uint8Array([0, 255]),
  new Set([1, 2]),
  new Map([['\ud800', null]]),
]

/** The request that the stored idempotency key came with. */
export const repeated = {
  path: '/notes?from=v1',
  headers: { 'idempotency-key': 'first-release' },
  json: { text: 'sent once', extra: { b: [1, null], a: 'é' } },
}

/** The `SESSION_SECRET` of the session that is kept in its cookie. */
export const sessionSecret = 'the secret of the first stored formats'
