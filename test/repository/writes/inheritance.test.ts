import {
  belongsTo,
  field,
  hasMany,
  IdentityBase,
  increment,
  inherit,
  manyToMany,
  NotFoundError,
  Service,
  StaleVersionError,
  softDelete,
  UUIDAuditBase,
  UUIDBase,
  versioned,
} from 'athanor'
import { describe, expect, it } from 'vitest'
import { executors } from '../../support/databases.js'
import { emptied, failure, times } from './models.js'

const strategies = ['single', 'joined', 'concrete'] as const

describe.each(strategies)('%s inheritance', (inheritance) => {
  class Team extends UUIDBase('Team', { name: field.string(), people: () => hasMany(Person) }) {}
  class Skill extends UUIDBase('Skill', { name: field.string() }) {}
  class Person extends UUIDAuditBase.with(versioned, softDelete)(
    'Person',
    {
      name: field.string().unique(),
      teamId: field.uuid().nullable(),
      team: () => belongsTo(Team),
      skills: () => manyToMany(Skill),
    },
    { inheritance, abstract: true },
  ) {}
  class Manager extends inherit(Person, 'Manager', {
    budget: field.int().default(0),
    reports: () => hasMany(Engineer),
  }) {}
  class Director extends inherit(Manager, 'Director', { bonus: field.decimal({ precision: 8, scale: 2 }) }) {}
  class Engineer extends inherit(Person, 'Engineer', {
    language: field.string(),
    bossId: field.uuid().nullable(),
    boss: () => belongsTo(Manager),
  }) {}

  describe.each(executors)('on $name', (database) => {
    const state = emptied(database, [Engineer, Director, Manager, Person, Team, Skill])
    async function staff() {
      const [people, managers, directors, engineers] = [
        state.db.repository(Person),
        state.db.repository(Manager),
        state.db.repository(Director),
        state.db.repository(Engineer),
      ]
      const team = await state.db.repository(Team).add({ name: 't' })
      const director = await directors.add({ name: 'd', budget: 9, bonus: '1.5', teamId: team.id })
      const engineer = await engineers.add({ name: 'e', language: 'ts', bossId: director.id, teamId: team.id })
      const manager = await managers.add({ name: 'm', budget: 5 })
      return { people, managers, directors, engineers, team, director, engineer, manager }
    }
    const orderBy = { name: 'asc' } as const

    it('reads each row as its own class, from any level', async () => {
      const { people, managers, director, engineer, manager } = await staff()
      expect(await people.list({ orderBy })).toStrictEqual([director, engineer, manager])
      expect(await managers.listAndCount({ where: { budget: { gt: 1 } }, orderBy, limit: 1 })).toMatchObject({
        items: [director],
        total: 2,
      })
      expect(await people.get(director.id, { lock: true })).toStrictEqual(director)
      expect((await people.page({ limit: 2, orderBy })).items).toStrictEqual([director, engineer])
      expect(await people.select(['type'], { where: { type: 'director' } })).toEqual([{ type: 'director' }])
      expect(await managers.aggregate({ sum: ['budget'] })).toEqual({ count: 2, sum: { budget: 14 } })
    })

    it('neither reads nor writes a row of another class', async () => {
      const { managers, engineer } = await staff()
      for (const call of [
        () => managers.get(engineer.id),
        () => managers.update(engineer.id, { name: 'x' }),
        () => managers.delete(engineer.id),
      ])
        expect(await failure(call)).toBeInstanceOf(NotFoundError)
    })

    it('adds mixed classes through the parent, but no abstract one', async () => {
      const people = state.db.repository(Person)
      const rows = await people.addMany([
        new Director({ name: 'a', bonus: 1 }),
        { type: 'engineer', name: 'b', language: 'c' } as never,
      ])
      expect(rows).toEqual([expect.any(Director), expect.any(Engineer)])
      expect(await failure(() => people.add({ name: 'c' }))).toMatchObject({ errors: [{ path: 'type' }] })
    })

    it('updates the fields of every level at once, under one version', async () => {
      const {
        people,
        directors,
        director: { id },
      } = await staff()
      const changes = { name: 'D', budget: increment(1), bonus: '2' }
      expect(await directors.update(id, changes, { version: 1 })).toMatchObject({
        name: 'D',
        budget: 10,
        bonus: '2.00',
        version: 2,
      })
      expect(await failure(() => directors.update(id, { bonus: 3 }, { version: 1 }))).toBeInstanceOf(StaleVersionError)
      expect(await people.update(id, { name: 'E' })).toMatchObject({ bonus: '2.00', version: 3 })
      expect(await failure(() => people.update(id, { type: 'manager' }))).toMatchObject({ errors: [{ path: 'type' }] })
    })

    it('updates a child’s own fields through the parent', async () => {
      const { people, director, engineer } = await staff()
      director.bonus = '7.00'
      expect(await people.updateMany([director])).toMatchObject([{ bonus: '7.00' }])
      expect(await people.update(engineer.id, { language: 'go' } as never)).toMatchObject({ language: 'go' })
      expect(await failure(() => people.update(engineer.id, { bonus: 1 } as never))).toMatchObject({
        errors: [{ path: 'bonus' }],
      })
    })

    it('writes by condition to a class and its descendants', async () => {
      const { people, managers } = await staff()
      expect(await managers.updateWhere({ budget: { gte: 5 } }, { budget: 0 })).toBe(2)
      expect((await people.list({ orderBy })).map(({ version }) => version)).toEqual([2, 1, 2])
      expect(await managers.deleteWhere({ budget: 0 })).toBe(2)
      expect(await people.count()).toBe(1)
    })

    it('soft-deletes, restores, and deletes from every table', async () => {
      const {
        people,
        managers,
        manager: { id },
      } = await staff()
      expect(await people.delete(id)).toMatchObject({ budget: 5, deletedAt: expect.any(Date) })
      expect(await managers.exists({ id })).toBe(false)
      expect(await people.restore(id)).toMatchObject({ budget: 5, deletedAt: null, version: 3 })
      await people.delete(id, { permanently: true })
      expect(await managers.add({ id, name: 'm' })).toMatchObject({ budget: 0 })
    })

    it('upserts, and gets or creates', async () => {
      const {
        directors,
        director: { id },
      } = await staff()
      const on = ['name'] as const
      expect(
        await directors.upsertMany(
          [
            { name: 'z', bonus: 1 },
            { name: 'd', bonus: 2 },
          ],
          { on },
        ),
      ).toMatchObject([{ version: 1 }, { id, bonus: '2.00', budget: 9, version: 2 }])
      expect(await directors.getOrCreate({ name: 'd', bonus: 3 }, { on })).toMatchObject({
        created: false,
        row: { id },
      })
      expect(await directors.getOrCreate({ name: 'y', bonus: 3 }, { on })).toMatchObject({ created: true })
    })

    it('loses no increment to a race', async () => {
      const {
        managers,
        director: { id },
      } = await staff()
      await Promise.all(times(12, () => managers.update(id, { budget: increment(1) })))
      expect(await managers.get(id)).toMatchObject({ budget: 21, version: 13 })
    })

    it('loads and filters on relations to, from and inside the hierarchy', async () => {
      const { managers, engineers, team, director, engineer } = await staff()
      const teams = state.db.repository(Team)
      expect((await teams.get(team.id, { load: { people: { orderBy } } })).people).toStrictEqual([director, engineer])
      const loaded = await engineers.get(engineer.id, { load: { boss: true, team: true } })
      expect([loaded.boss, loaded.team]).toStrictEqual([director, team])
      expect(await managers.list({ where: { reports: { some: { language: 'ts' } } } })).toStrictEqual([director])
    })

    it('writes nested rows to, from and inside the hierarchy', async () => {
      const { managers, manager, engineer } = await staff()
      const changes = {
        reports: { link: [engineer.id], create: [{ name: 'f', language: 'c' }] },
        skills: { create: [{ name: 's' }] },
      }
      expect(
        await managers.update(manager.id, changes, { load: { reports: { orderBy }, skills: true } }),
      ).toMatchObject({
        reports: [{ name: 'e' }, { name: 'f' }],
        skills: [{ name: 's' }],
      })
      const team = await state.db
        .repository(Team)
        .add({ name: 'u', people: [new Director({ name: 'g', bonus: 1 })] }, { load: { people: true } })
      expect(team.people).toEqual([expect.any(Director)])
    })

    it('runs a parent’s hooks with rows of the child’s class', async () => {
      const seen: unknown[] = []
      class People extends Service.of(Person, { sync: database.name.includes('sync') as false }) {
        override afterUpdate(row: Person) {
          seen.push(row.constructor)
        }
      }
      await staff()
      await state.db.service(People).updateWhere({ name: 'd' }, { name: 'D' })
      expect(seen).toEqual([Director])
    })

    it('lists in one statement, however many rows and classes there are', async () => {
      const { people, directors } = await staff()
      await directors.addMany(times(30, (at) => ({ name: `d${at}`, bonus: at })))
      state.statements.length = 0
      expect(await people.list()).toHaveLength(33)
      expect(state.statements).toHaveLength(1)
    })
  })
})

describe.each(executors)('generated keys in a hierarchy on $name', ({ required, open }) => {
  required()

  it.each(strategies)('reach every table under %s inheritance, and a failed row leaves none', async (inheritance) => {
    class Animal extends IdentityBase('Animal', {}, { inheritance, discriminator: 'kind' }) {}
    class Dog extends inherit(Animal, 'Dog', { chip: field.int().unique() }, { identity: 'hound' }) {}
    const db = await open([Animal, Dog])
    const [animals, dogs] = [db.repository(Animal), db.repository(Dog)]
    const { id } = await animals.add({})
    const rows = await dogs.addMany([{ chip: 1 }, { chip: 2, id: 40 }, { chip: 3 }])
    expect(rows).toMatchObject([{ id: 41, chip: 1, kind: 'hound' }, { id: 40 }, { id: 42 }])
    expect(await failure(() => dogs.add({ chip: 1 }))).toMatchObject({ details: { fields: ['chip'] } })
    expect([await animals.count(), (await animals.get(id)).constructor]).toEqual([4, Animal])
  })
})
