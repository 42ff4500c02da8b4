import { field, inherit, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { databases } from '../support/databases.js'
import { auth, serveScoped } from './tenants.js'

describe.each(databases)('row scopes in a hierarchy on $name', ({ required, createUrl }) => {
  required()

  it.each(['single', 'joined', 'concrete'] as const)(
    "apply a parent's rule and a child's own: %s",
    async (inheritance) => {
      class Paper extends UUIDBase('Paper', { title: field.string(), owner: field.string() }, { inheritance }) {}
      class Memo extends inherit(Paper, 'Memo', { sealed: field.boolean() }) {}
      const { db, as } = await serveScoped({
        database: await createUrl(),
        models: [Paper, Memo],
        scopes: [auth.scope(Paper, (user) => ({ owner: user.id })), auth.scope(Memo, () => ({ sealed: false }))],
      })
      const [papers, memos] = [db.repository(Paper), db.repository(Memo)]
      await papers.add({ title: 'paper', owner: 'ada' })
      const open = await memos.add({ title: 'open', owner: 'ada', sealed: false })
      const sealed = await memos.add({ title: 'sealed', owner: 'ada', sealed: true })
      const foreign = await memos.add({ title: 'foreign', owner: 'bob', sealed: false })

      expect(await as('ada', () => papers.list({ orderBy: { title: 'asc' } }))).toMatchObject([
        { title: 'open' },
        { title: 'paper' },
      ])
      expect(await as('ada', () => memos.count())).toBe(1)
      for (const { id } of [sealed, foreign]) {
        expect(await as('ada', () => papers.update(id, { title: 'x' }))).toBe('HTTP 404')
        expect(await as('ada', () => memos.delete(id))).toBe('HTTP 404')
      }
      expect(await as('ada', () => memos.update(open.id, { sealed: true }))).toBe('HTTP 403')
      expect(await as('ada', () => papers.update(open.id, { owner: 'bob' }))).toBe('HTTP 403')
      expect(await as('ada', () => papers.add(new Memo({ title: 'x', owner: 'ada', sealed: true })))).toBe('HTTP 403')
      expect(await as('ada', () => memos.add({ title: 'x', owner: 'ada', sealed: false }))).toBeInstanceOf(Memo)
      expect(await as('ada', () => papers.updateWhere({}, { title: 'x' }, { all: true }))).toBe(3)
      expect(await as('ada', () => papers.deleteWhere({}, { all: true }))).toBe(3)
      expect(await papers.list({ orderBy: { title: 'asc' } })).toMatchObject([
        { title: 'foreign' },
        { title: 'sealed' },
      ])
    },
  )
})
