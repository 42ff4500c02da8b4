import { describeModel, field, hasMany, UUIDAuditBase, UUIDBase } from 'athanor'
import { describe, expect, it } from 'vitest'

class Note extends UUIDBase('Note', { userId: field.uuid(), draft: field.text().private() }) {}
class User extends UUIDAuditBase('User', {
  name: field.string().alias('fullName').info({ label: 'Name' }),
  karma: field.bigint().default(0n),
  tags: field.json().default([]),
  email: field.string().nullable().writeOnly(),
  notes: () => hasMany(Note),
}) {
  get initial() {
    return this.name[0]
  }
}

describe('an unsaved row', () => {
  it('has its defaults, none shared with another row, and its class’s getters', () => {
    const [a, b] = [new User({ name: 'Ada' }), new User({ name: 'Bo' })]
    expect([a.initial, a.karma, a.email, a.createdAt]).toEqual(['A', 0n, null, a.updatedAt])
    expect(a.tags).not.toBe(b.tags)
  })

  it('refuses unknown keys and missing values', () => {
    const errors = [expect.objectContaining({ path: 'nmae' }), { path: 'name', message: 'Required' }]
    expect(() => new User({ nmae: 'Ada' } as never)).toThrow(expect.objectContaining({ errors }))
  })
})

describe('a row as data', () => {
  const user = new User({ name: 'Ada', email: 'secret' })
  const row = Object.assign(user, { notes: [new Note({ userId: user.id, draft: 'secret' })] })

  it('has no secret in its JSON, at any depth', () => {
    expect(row.toJSON()).toMatchObject({ fullName: 'Ada', karma: '0', notes: [{ userId: user.id }] })
    expect(JSON.stringify(row)).not.toContain('secret')
  })

  it('has all but the excluded fields in toDict', () => {
    const dict = row.toDict({ exclude: ['email'] })
    expect(dict).toMatchObject({ name: 'Ada', karma: 0n, notes: [{ draft: 'secret' }] })
    expect(dict).not.toHaveProperty('email')
  })

  it('refuses to exclude a name that it does not have', () => {
    expect(() => row.toDict({ exclude: ['emial' as never] })).toThrow('User has no field "emial"')
    expect(() => row.toDict({ exlude: ['email'] } as never)).toThrow('has no option "exlude"')
  })
})

describe('describeModel', () => {
  it('gives the table, fields and relations', () => {
    expect(describeModel(User)).toMatchObject({
      table: 'user',
      key: ['id'],
      fields: { name: { info: { label: 'Name' } }, email: { readable: false }, createdAt: { column: 'created_at' } },
      relations: { notes: { kind: 'hasMany', target: Note } },
    })
  })

  it.each([
    ['BigAuthor', 'big_author'],
    ['HTTPLog', 'http_log'],
    ['OAuth2Token', 'o_auth2_token'],
  ])('names the table of %s', (name, table) => {
    expect(describeModel(UUIDBase(name, {})).table).toBe(table)
  })
})
