import { Validator } from '@seriousme/openapi-schema-validator'
import { belongsTo, crud, field, hasMany, type Inheritance, inherit, UUIDBase } from 'athanor'
import { beforeEach, describe, expect, it } from 'vitest'
import { serve } from '../http/serve.js'
import { databases } from '../support/databases.js'

async function serveStaff(database: string, inheritance: Inheritance, abstract = false) {
  class Team extends UUIDBase('Team', { members: () => hasMany(Employee) }) {}
  class Employee extends UUIDBase(
    'Employee',
    { name: field.string(), teamId: field.uuid().nullable(), team: () => belongsTo(Team) },
    { inheritance, abstract },
  ) {}
  class Manager extends inherit(Employee, 'Manager', {
    budget: field.int(),
    office: field.string().nullable(),
    pin: field.string().nullable().writeOnly(),
  }) {}
  class Engineer extends inherit(Employee, 'Engineer', { language: field.string().alias('speaks') }) {}
  return serve({
    database,
    models: [Team, Employee, Manager, Engineer],
    routes: [crud(Team, { include: ['members'] }), crud(Employee, { include: ['team'] }), crud(Manager)],
  })
}

const strategies: Inheritance[] = ['single', 'joined', 'concrete']

describe.each(databases)('crud on $name', ({ required, createUrl }) => {
  required()

  describe.each(strategies)('with %s inheritance', (strategy) => {
    let api: Awaited<ReturnType<typeof serveStaff>>
    let teamId: string
    let ids: Record<'employee' | 'engineer' | 'manager', string>
    beforeEach(async () => {
      api ??= await serveStaff(await createUrl(), strategy)
      teamId = (await api.post('/teams', {})).body.id
      const add = async (path: string, values: object) => (await api.post(path, { ...values, teamId })).body.id
      ids = {
        employee: await add('/employees', { name: 'A' }),
        engineer: await add('/employees', { name: 'B', type: 'engineer', speaks: 'C' }),
        manager: await add('/managers', { name: 'C', budget: 5, office: 'Top', pin: '1234' }),
      }
    })
    const everyone = () => [
      { id: ids.employee, teamId, type: 'employee', name: 'A' },
      { id: ids.engineer, teamId, type: 'engineer', name: 'B', speaks: 'C' },
      { id: ids.manager, teamId, type: 'manager', name: 'C', budget: 5, office: 'Top' },
    ]

    it("sends each row with its own class's DTO", async () => {
      expect((await api.get(`/employees?teamId=${teamId}&orderBy=name`)).body.items).toEqual(everyone())
      expect((await api.get(`/employees/${ids.manager}?include=team`)).body).toEqual({
        ...everyone()[2],
        team: { id: teamId },
      })
    })

    it('does so inside an include', async () => {
      const { members } = (await api.get(`/teams/${teamId}?include=members`)).body
      expect(members).toEqual(expect.arrayContaining(everyone()))
    })

    it('filters by class', async () => {
      expect((await api.get(`/employees?teamId=${teamId}&type=engineer`)).body.items).toEqual([everyone()[1]])
    })

    it("keeps other classes' rows out of a child's routes", async () => {
      const url = `/managers/${ids.engineer}`
      const responses = [await api.get(url), await api.patch(url, { name: 'X' }), await api.delete(url)]
      expect(responses.map(({ status }) => status)).toEqual([404, 404, 404])
      expect((await api.get(`/managers?teamId=${teamId}&budget[gt]=1`)).body.total).toBe(1)
    })

    it.each([
      [{ type: 'manager' }, 'budget'],
      [{ type: 'intern' }, 'type'],
    ])('validates a new row %j by the class that it names', async (values, path) => {
      expect((await api.post('/employees', { name: 'X', ...values })).body.errors).toMatchObject([{ in: 'body', path }])
    })

    it("changes a child's own fields through its parent's routes", async () => {
      const url = `/employees/${ids.manager}`
      expect((await api.patch(url, { name: 'D', budget: 6 })).body).toMatchObject({
        name: 'D',
        budget: 6,
        office: 'Top',
      })
      expect((await api.put(url, { name: 'E', budget: 7 })).body).toMatchObject({
        budget: 7,
        office: null,
        type: 'manager',
      })
    })

    it('validates a change by the class of the stored row', async () => {
      const url = `/employees/${ids.manager}`
      expect((await api.patch(url, { budget: 'x' })).body.errors).toMatchObject([{ in: 'body', path: 'budget' }])
      expect((await api.put(url, { type: 'employee', name: 'X', budget: 1 })).body.errors).toMatchObject([
        { path: 'type' },
      ])
    })

    it("deletes a child through its parent's route", async () => {
      expect((await api.delete(`/employees/${ids.manager}`)).status).toBe(204)
      expect((await api.get(`/managers/${ids.manager}`)).status).toBe(404)
    })
  })
})

it('asks for a class where the parent is abstract', async () => {
  const api = await serveStaff('sqlite::memory:', 'joined', true)
  expect((await api.post('/employees', { name: 'A' })).body.errors).toEqual([
    { in: 'body', path: 'type', message: 'Expected one of "manager", "engineer"' },
  ])
})

it('describes a hierarchy in valid OpenAPI', async () => {
  const { body } = await (await serveStaff('sqlite::memory:', 'single')).get('/openapi.json')
  expect(await new Validator().validate(body)).toEqual({ valid: true })
  expect(body.paths['/employees/{id}'].patch.requestBody.content['application/json'].schema.anyOf).toHaveLength(3)
})
