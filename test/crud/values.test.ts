import { crud, DefaultBase, field } from 'athanor'
import { beforeEach, describe, expect, it } from 'vitest'
import { serve } from '../http/serve.js'
import { databases, rawQuery } from '../support/databases.js'

class Shift extends DefaultBase('Shift', {
  team: field.string({ max: 5 }).primaryKey(),
  day: field.date().primaryKey(),
  number: field.int().primaryKey(),
  startsAt: field.dateTime().nullable(),
  notes: field.json().default({}),
}) {}

const key = { team: 'red', day: '2024-04-07', number: 1 }

describe.each(databases)('values through crud on $name', ({ required, createUrl, kind }) => {
  required()
  let api: Awaited<ReturnType<typeof serve>>
  beforeEach(async () => {
    if (api) return
    const url = await createUrl()
    // MySQL has one zone for the whole server, which other tests share.
    if (kind === 'postgres') {
      await rawQuery(url, `alter database ${new URL(url).pathname.slice(1)} set timezone = 'America/St_Johns'`)
    }
    api = await serve({ models: [Shift], database: url, routes: [crud(Shift)] })
  })

  it('keep their day and instant where the zones are not UTC, in the hour that a clock repeats', async () => {
    const shift = { ...key, startsAt: '2024-04-06T13:30:00.001Z' }
    expect((await api.post('/shifts', shift)).body).toMatchObject(shift)
    expect((await api.get(`/shifts?day=${shift.day}&startsAt=${shift.startsAt}`)).body.items).toMatchObject([shift])
  })

  it.each([[], 'bare', '[]', null].map((notes, at) => ({ notes, number: 10 + at })))(
    'keep the JSON value $notes',
    async (values) => {
      await api.post('/shifts', { ...key, ...values })
      expect((await api.get(`/shifts/red/${key.day}/${values.number}`)).body.notes).toEqual(values.notes)
    },
  )

  it.each([
    ['U+0000', 'team', 'a\0', 'a%00'],
    ['a lone surrogate', 'team', 'a\ud800', 'a%ED%A0%80'],
    ['too long a string', 'team', 'yellow', 'yellow'],
    ['30 February', 'day', '2024-02-30', '2024-02-30'],
    ['an integer past its range', 'number', 2 ** 31, '2147483648'],
  ])('are refused by name for %s in a body, a query or a path', async (_, path, value, text) => {
    const answers = {
      body: await api.post('/shifts', { ...key, [path]: value }),
      query: await api.get(`/shifts?${path}=${text}`),
      path: await api.get(`/shifts/${Object.values({ ...key, [path]: text }).join('/')}`),
    }
    for (const [place, { body }] of Object.entries(answers)) {
      expect(body).toMatchObject({ status: 400, errors: [{ in: place, path }] })
    }
  })
})
