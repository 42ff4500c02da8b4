import { inspect } from 'node:util'
import { defineSettings, secret } from 'athanor'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'

const load = <Schema extends z.ZodType>(schema: Schema, text?: string) =>
  defineSettings({ A: schema }).load({ env: { A: text }, envFile: false })

describe('text', () => {
  it.each<[string | undefined, unknown, z.ZodType]>([
    ['42', 42, z.int()],
    [' -1.5 ', -1.5, z.number().optional()],
    ['007', '007', z.string()],
    ['9007199254740993', 9007199254740993n, z.bigint().default(1n)],
    ['Yes', true, z.boolean()],
    ['0', false, z.boolean().default(true)],
    ['false', false, z.coerce.boolean()],
    ['off', false, z.stringbool()],
    ['2', 2, z.literal([1, 2])],
    ['auto', 'auto', z.union([z.int(), z.literal('auto')])],
    ['3', 3, z.union([z.literal('auto'), z.int()]).nullable()],
    ['a, b,', ['a', 'b'], z.array(z.string())],
    ['["a,b","c"]', ['a,b', 'c'], z.array(z.string())],
    ['[]', [], z.array(z.string()).default(['a'])],
    ['1,2', [1, 2], z.array(z.int().meta({ id: 'Whole' }))],
    ['[::1],a', ['[::1]', 'a'], z.array(z.string())],
    ['{"a":1}', { a: 1 }, z.object({ a: z.int() })],
    ['2', 2000, z.int().transform((seconds) => seconds * 1000)],
    ['', 7, z.int().default(7)],
    [undefined, undefined, z.int().optional()],
  ])('%j is read as %o', (text, value, schema) => {
    expect(load(schema, text).A).toEqual(value)
  })

  it.each<[string | undefined, string, z.ZodType]>([
    ['1.5', 'a whole number.', z.int()],
    ['0x10', 'a number above 0.', z.number().positive()],
    [' ', 'a number.', z.number()],
    ['9007199254740993', 'a whole number.', z.int()],
    ['maybe', 'true or false.', z.boolean()],
    ['c', 'one of a, b.', z.enum(['a', 'b'])],
    ["['a','b']", 'a list (a,b or ["a","b"]).', z.array(z.string())],
    ['1,x', 'a list (a,b or ["a","b"]), each item a whole number.', z.array(z.int())],
    [undefined, 'a URL. Where mail goes.', z.url().describe('Where mail goes.')],
  ])('%j is refused, as the setting takes %s', (text, takes, schema) => {
    expect(() => load(schema, text)).toThrow(`It takes ${takes}`)
  })
})

it('lists every bad variable in one error, with where it was set', () => {
  const declared = defineSettings({ MAIL_URL: z.url(), RETRIES: z.int().max(9) })
  const env = { PORT: '80a', LOG_LEVEL: 'loud', LOG_EXCLUDE_PATHS: '(', DATABASE_URL: 'oracle://db' }
  const lines = [
    'PORT in the environment is not valid. It takes a whole number from 0 up to 65535.',
    'DATABASE_URL in the environment is not valid',
    'LOG_LEVEL in the environment is not valid. It takes one of',
    'LOG_EXCLUDE_PATHS in the environment is not valid',
    'MAIL_URL is not set. It takes a URL.',
    'RETRIES in code is not valid',
  ]
  const attempt = () => declared.load({ env, envFile: false, overrides: { RETRIES: 10 } })
  expect(attempt).toThrow(expect.objectContaining({ code: 'invalid_settings' }))
  for (const line of lines) expect(attempt).toThrow(line)
})

it('refuses an override that names no setting', () => {
  const overrides: object = { PROT: 1 }
  expect(() => defineSettings({}).load({ env: {}, envFile: false, overrides })).toThrow('PROT is in "overrides"')
})

it.each([{ PORT: z.int() }, { pageSize: z.int() }, { A: 'text' }, z.object({})])('refuses declaration %#', (shape) => {
  expect(() => defineSettings(shape as never)).toThrow(expect.objectContaining({ code: 'invalid_setting_declaration' }))
})

describe('secrets', () => {
  it.each<[string, z.ZodType, string]>([
    ['marked', secret(z.string()), 'hunter2'],
    ['marked, and then wrapped', secret(z.string()).min(2).describe('A key.').optional(), 'hunter2'],
    ['marked, and then transformed', secret(z.string()).transform((key) => ({ held: key })), 'hunter2'],
    ['marked inside a list', z.array(secret(z.string())), 'a,hunter2'],
    ["a URL's password", z.string(), 'redis://:hunter2@cache/0'],
    ['a password that is not percent-encoded', z.string(), 'amqp://me:a/b@c#hunter2@broker'],
    ["a URL's parameter", z.string(), 'postgres://db/shop?password=hunter2'],
    ['in a list of URLs', z.array(z.url()), 'redis://a,redis://me:hunter2@b'],
    ['in a URL object', z.url().transform((text) => new URL(text)), 'https://me:hunter2@a'],
    ['in an object', z.object({ password: z.string() }), '{"password":"hunter2"}'],
  ])('one that is %s can be read, but is not printed', (_, schema, text) => {
    const settings = load(schema, text)
    expect(inspect(settings.A)).toContain('hunter2')
    const printed = [inspect(settings), inspect({ settings }), JSON.stringify(settings), inspect({ ...settings })]
    expect(printed.join()).not.toContain('hunter2')
    expect(JSON.stringify(settings)).toContain('*****')
  })

  it('shows the rest of a URL, and masks a setting that is named like a secret', () => {
    const env = { DATABASE_URL: 'postgres://me:hunter2@db:5432/shop', API_KEY: 'hunter2' }
    const settings = defineSettings({ API_KEY: z.string() }).load({ env, envFile: false })
    expect(JSON.parse(JSON.stringify(settings))).toMatchObject({
      DATABASE_URL: 'postgres://me:*****@db:5432/shop',
      API_KEY: '*****',
      PORT: 3000,
    })
  })

  it.each<z.ZodType>([
    z.int(),
    secret(z.string().min(32)),
    secret(z.string().refine(() => false, { error: ({ input }) => `${input} is weak` })),
    secret(z.string().transform((text) => JSON.parse(text))),
  ])('an error does not repeat the value, case %#', (schema) => {
    expect(() => load(schema, 'hunter2')).toThrow('A in the environment is not valid')
    expect(() => load(schema, 'hunter2')).not.toThrow('hunter2')
  })
})
