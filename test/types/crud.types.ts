import type { OrderBy, Where } from 'athanor'
import { crud, cursorPageOf, cursorPaging, dto, field, get, hasMany, IdentityBase, listFilters, post } from 'athanor'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'

class Log extends IdentityBase('Log', { text: field.text(), userId: field.int() }) {}
class Note extends IdentityBase('Note', { text: field.text(), userId: field.int() }) {}
class User extends IdentityBase('User', {
  name: field.string(),
  born: field.dateTime().nullable(),
  secret: field.string().nullable().private(),
  settings: field.json(z.object({ dark: z.boolean() })).nullable(),
  logs: () => hasMany(Log).private(),
  notes: () => hasMany(Note),
}) {}

crud(User, {
  operations: {
    list: { response: dto.read(User, { only: ['name'] }) },
    create: { body: dto.write(User, { include: { notes: true } }) },
    delete: { guards: [] },
  },
  dto: { read: dto.read(User), write: dto.write(User, { rename: { name: 'n' } }), patch: dto.patch(User) },
  filter: ['name', 'settings'],
  sort: ['born'],
  write: ['notes'],
  bulk: true,
  idempotent: true,
})
crud(Note, { path: '/:owner', pathFields: { owner: 'userId' }, operations: ['list', 'get'] })
// @ts-expect-error no such operation
crud(User, { operations: ['remove'] })
// @ts-expect-error a delete has no body
crud(User, { operations: { delete: { body: dto.write(User) } } })
// @ts-expect-error the body does not fit the model
crud(User, { operations: { update: { body: z.object({ name: z.int() }) } } })
// @ts-expect-error the DTO is another model's
crud(User, { dto: { write: dto.write(Note) } })
// @ts-expect-error a private field
crud(User, { filter: ['secret'] })
// @ts-expect-error JSON has no order
crud(User, { sort: ['settings'] })
// @ts-expect-error a private relation
crud(User, { include: ['logs'] })
// @ts-expect-error a private relation
crud(User, { write: ['logs'] })
// @ts-expect-error no such field
crud(Note, { pathFields: { owner: 'ownerId' } })

const filters = listFilters(User, { sort: ['name'] })
const response = cursorPageOf(dto.read(User))
get('/', { use: { filters, cursorPaging }, response }, ({ db, filters, cursorPaging }) => {
  expectTypeOf(filters.where).toEqualTypeOf<Where<typeof User>>()
  expectTypeOf(filters.orderBy).toEqualTypeOf<OrderBy<typeof User> | undefined>()
  // @ts-expect-error the filters are another model's
  db.repository(Note).list(filters)
  return db.repository(User).page({ ...cursorPaging, ...filters })
})
// @ts-expect-error a private field
listFilters(User, { search: ['secret'] })
// @ts-expect-error it is a switch
post('/', { idempotent: 'yes' }, () => 1)
