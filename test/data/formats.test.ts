import { gzipSync } from 'node:zlib'
import { field, IdentityBase } from 'athanor'
import iconv from 'iconv-lite'
import { beforeAll, describe, expect, it } from 'vitest'
import { load } from '../../src/data/load.js'
import type { LoadOptions } from '../../src/data/load-options.js'
import { sqlite } from '../support/databases.js'
import { loadFiles } from './files.js'

class Book extends IdentityBase('Book', {
  title: field.string({ max: 40 }),
  unitPrice: field.decimal({ precision: 30, scale: 3 }).nullable(),
  published: field.date().nullable(),
  seenAt: field.dateTime().nullable(),
  sold: field.bigint().nullable(),
  note: field.text().nullable(),
  inStock: field.boolean().default(true),
  cover: field.enum(['Relié toile', 'a', 'A']).nullable(),
  extra: field.json().nullable(),
  pin: field.int().nullable().private(),
}) {}
class Genre extends IdentityBase('Genre', { name: field.string() }) {}
class Artist extends IdentityBase('Artist', { name: field.string() }) {}

const open = () => sqlite.open([Book, Genre, Artist], { url: 'sqlite::memory:' })
let db: Awaited<ReturnType<typeof open>>
beforeAll(async () => {
  db = await open()
})

async function read(content: string | Uint8Array, options?: LoadOptions, name = 'books.csv') {
  await db.query.deleteFrom('book').execute()
  await loadFiles(db, { [name]: content }, options)
  return db.repository(Book).list({ orderBy: { id: 'asc' } })
}

const clean = 'id,title,unitPrice,published\n1,"Café, €5",1234.5,2020-04-13\n2,Über,,\n'
const json = '{"id":1,"title":"Café, €5","unitPrice":1234.5,"published":"2020-04-13"}\n{"id":2,"title":"Über"}'
const expected = [
  { id: 1, title: 'Café, €5', unitPrice: '1234.500', published: '2020-04-13', inStock: true },
  { id: 2, title: 'Über', unitPrice: null, published: null },
]

describe('a file loads like a clean one', () => {
  it.each<[string, string | Uint8Array, string?]>([
    ['clean', clean],
    ['with a BOM', `\ufeff${clean}`],
    ['in UTF-16', iconv.encode(clean, 'utf-16le', { addBOM: true })],
    ['in UTF-16 with no BOM', iconv.encode(clean, 'utf-16be')],
    ['in Windows-1252', iconv.encode(clean, 'windows-1252')],
    ['gzipped', gzipSync(clean), 'books.csv.gz'],
    ['with CRLF', clean.replaceAll('\n', '\r\n')],
    ['with CR', clean.replaceAll('\n', '\r')],
    ['with semicolons', 'sep=;\nid;title;unitPrice;published\n1;Café, €5;1.234,5;13.04.2020\n2;Über;;'],
    ['with tabs', 'id\ttitle\tunitPrice\tpublished\n1\tCafé, €5\t1,234.50\t4/13/2020\n2\tÜber\t\t\n'],
    ['with other headers', clean.replace(/.*/, 'Book ID,TITLE, Unit Price ,published')],
    ['with a title and blank rows', `The "best" books,,,\n\n${clean.replace('\n2', '\n,,,\n\n2')}\n\n`],
    ['with spaces after commas', 'id, title, unitPrice, published\n1, "Café, €5", 1234.5, 13 Apr 2020\n2, Über, , \n'],
    ['with a spare column', clean.replaceAll('\n', ',\n')],
    ['named for no model', clean, 'export.txt'],
    ['as JSON Lines', json, 'book.jsonl'],
    ['as JSON Lines named .json', json, 'book.json'],
    ['as an array', `[${json.replace('\n', ',')}]`, 'data.json'],
    ['as an object of arrays', `{"Genre":[],"books":[${json.replace('\n', ',')}]}`, 'data.json'],
  ])('%s', async (_, content, name) => {
    expect(await read(content, {}, name)).toMatchObject(expected)
  })

  it('with characters that straddle the chunks in which it is read', async () => {
    const note = `\ufeff${'é€😀'.repeat(30_000)}`
    expect(await read(`title,note\na,${note}`)).toMatchObject([{ note }])
    expect(await read(JSON.stringify([{ title: 'a', note }]), {}, 'books.json')).toMatchObject([{ note }])
  })
})

describe('values', () => {
  it('keeps every digit of a number in JSON', async () => {
    const row = '[{"title":"a","sold":9007199254740993,"unitPrice":123456789012345678901234567.891}]'
    expect(await read(row, {}, 'books.json')).toMatchObject([
      { sold: 9007199254740993n, unitPrice: '123456789012345678901234567.891' },
    ])
  })

  it('keeps a member named __proto__ as data', async () => {
    const [book] = await read('[{"title":"a","extra":{"__proto__":{"a":[1.5]}}}]', {}, 'books.json')
    expect(JSON.stringify(book?.extra)).toBe('{"__proto__":{"a":[1.5]}}')
  })

  it.each<[string, string, LoadOptions, unknown]>([
    ['published', '03/04/2020', { dates: 'dmy' }, '2020-04-03'],
    ['published', '03/04/2020', { dates: 'mdy' }, '2020-03-04'],
    ['seenAt', '4/13/2020 12:05 AM', {}, new Date('2020-04-13T00:05Z')],
    ['seenAt', '13 April 2020 at 4:05 pm', {}, new Date('2020-04-13T16:05Z')],
    ['seenAt', '2020-04-13 10:00:00.5+02', {}, new Date('2020-04-13T08:00:00.5Z')],
    ['unitPrice', '"1,234"', { decimal: 'comma' }, '1.234'],
    ['unitPrice', '"1,234"', { decimal: 'point' }, '1234.000'],
    ['unitPrice', '1.234', {}, '1.234'],
    ['unitPrice', '"1,225E+01"', {}, '12.250'],
    ['cover', 'RELIE\u0301\u00a0toile ', {}, 'Relié toile'],
    ['cover', 'A', {}, 'A'],
    ['sold', '1 234 567', {}, 1234567n],
    ['sold', '(12)', {}, -12n],
    ['sold', '１２-', {}, -12n],
    ['inStock', 'No', {}, false],
    ['note', '', {}, null],
    ['note', '', { null: 'NULL' }, ''],
    ['note', 'NULL', { null: 'NULL' }, null],
    ['note', 'NULL', { null: '' }, 'NULL'],
    ['note', ' as it is ', {}, ' as it is '],
    ['extra', '"{""a"":1}"', {}, { a: 1 }],
  ])('reads %s from %s with %o', async (name, cell, options, value) => {
    expect(await read(`title,${name}\na,${cell}`, options)).toMatchObject([{ [name]: value }])
  })

  it('reads another code page when told', async () => {
    const bytes = iconv.encode('title\nВойна и мир', 'windows-1251')
    await expect(read(bytes)).rejects.toThrow(/line 2: .*--encoding/)
    expect(await read(bytes, { encoding: 'windows-1251' })).toMatchObject([{ title: 'Война и мир' }])
  })

  it('leaves an unknown column out when told, and says so', async () => {
    const notices: string[] = []
    expect(
      await read('title,colour\na,red', { ignoreUnknown: true, notice: (text) => notices.push(text) }),
    ).toHaveLength(1)
    expect(notices).toEqual([expect.stringContaining('"colour" was left out')])
  })
})

describe('a refusal says where and why', () => {
  it.each<[string | Uint8Array, RegExp, string?]>([
    ['title,published\na,03/04/2020', /books.csv, line 2, field published: .*--dates dmy/],
    ['title,published\na,13/04/20', /four digits/],
    ['title,unitPrice\na,"1,234"', /line 2, field unitPrice: .*--decimal/],
    ['title;unitPrice\na;1.234', /--decimal/],
    ['title,sold\na,1.000', /--decimal/],
    ['title,unitPrice\na,1.234\nb,"1,5"', /line 3.*--decimal/],
    ['title,sold\na,1.23457E+15', /every digit/],
    ['title,note\na,NULL', /--null 'NULL'/],
    ['title,colour\na,red', /no field "colour".*--ignore-unknown/],
    ['title,Title\na,b', /field title: Both/],
    ['Report\r\ntitle,sold\r\n"a\r\nb",1\r\n\r\nc,x', /line 6, field sold: Expected a number. Found "x"/],
    ['title,pin\na,secret', /field pin: Expected a number.$/],
    ['note\na', /field title: Required/],
    ['title,note\na,b,c', /line 2: The row has 3 cells/],
    ['title,note\nTotal', /line 2: The row has 1 cell, but the header has 2 columns/],
    ['title,cover\na,Ａ', /field cover: Expected one of/],
    ['title,note\na,b\nc,"d\ne,f', /line 3: A quote opens/],
    ['1,a\n2,b', /Add a header/],
    ['titel\na', /check its spelling/],
    ['', /empty/],
    ['name\na', /fit Genre and Artist.*--model/, 'export.csv'],
    [gzipSync(clean).subarray(0, 40), /cut off/],
    [Buffer.concat([Buffer.from('title\nCafé\n'), iconv.encode('Café', 'latin1')]), /--encoding/],
    ['[\n{"title":"a"},\n{"title":"b",\n"sold":1.5}]', /line 3, field sold: Expected an integer/, 'books.json'],
    ['[\n{"title":"a"},\n]', /line 3: This is not valid JSON/, 'books.json'],
    ['[\n{"title":"a","sold":NaN}]', /line 2: .*NaN/, 'books.json'],
    ['[{"title":"a"},', /cut off/, 'books.json'],
    ['[1]', /Expected rows as objects/, 'books.json'],
    ['{"title":"a","title":"b"}', /twice/, 'books.jsonl'],
    ['{"title":"a\\ud800"}', /lone surrogate/, 'books.jsonl'],
    ['{"title":"a","extra":[9007199254740993]}', /field extra: .*double/, 'books.jsonl'],
    ['{"Planet":[{"name":"a"}]}', /"Planet" is no model/, 'data.json'],
  ])('for case %#', async (content, message, name) => {
    await expect(read(content, {}, name)).rejects.toMatchObject({
      code: 'invalid_data',
      message: expect.stringMatching(message),
    })
  })

  it('for a file that is not there', async () => {
    await expect(load(db, ['nowhere.csv'])).rejects.toThrow('nowhere.csv: There is no such file.')
  })
})
