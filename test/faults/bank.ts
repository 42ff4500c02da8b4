import {
  belongsTo,
  ConflictError,
  crud,
  type Database,
  DefaultBase,
  field,
  hasMany,
  IdentityBase,
  increment,
  job,
  post,
  versioned,
} from 'athanor'
import { z } from 'zod'

export class Account extends DefaultBase.with(versioned)('Account', {
  id: field.int().primaryKey(),
  balance: field.int(),
}) {}

class Entry extends IdentityBase('Entry', { transfer: field.int(), account: field.int(), amount: field.int() }) {}

export class Folder extends DefaultBase('Folder', { id: field.int().primaryKey(), pages: () => hasMany(Page) }) {}

class Page extends IdentityBase('Page', {
  text: field.text(),
  folderId: field.int(),
  folder: () => belongsTo(Folder),
}) {}

export class Note extends DefaultBase('Note', { id: field.int().primaryKey(), text: field.text() }) {}

class Tick extends IdentityBase('Tick', { job: field.string() }) {}

export const models = [Account, Entry, Folder, Page, Note, Tick] as const

export const tick = job('tick', { cron: '* * * * * *' }, ({ db, id }) => db.repository(Tick).add({ job: id }))

export const accountCount = 10
export const openingBalance = 1000

/** The three ways of reading and then writing in docs/transactions.md. */
const ways = {
  async lock(db: Database, id: number, amount: number) {
    const { balance } = await db.repository(Account).get(id, { lock: true })
    await db.repository(Account).update(id, { balance: balance + amount })
  },
  async increment(db: Database, id: number, amount: number) {
    await db.repository(Account).update(id, { balance: increment(amount) })
  },
  async version(db: Database, id: number, amount: number) {
    const { balance, version } = await db.repository(Account).get(id)
    await db.repository(Account).update(id, { balance: balance + amount }, { version })
  },
}

export type Way = keyof typeof ways

const transfer = z.object({
  id: z.int(),
  way: z.enum(['lock', 'increment', 'version']),
  /** Accounts are changed in this order. */
  entries: z.array(z.object({ account: z.int(), amount: z.int() })),
  declined: z.boolean().default(false),
})

export type Transfer = z.input<typeof transfer>

export const routes = [
  crud(Note),
  crud(Folder, { write: ['pages'] }),
  post('/transfers', { body: transfer }, async ({ body, db }) => {
    for (const { account, amount } of body.entries) {
      await ways[body.way](db, account, amount)
      await db.repository(Entry).add({ transfer: body.id, account, amount })
      // SQLite's statements are synchronous, so no other request would otherwise run during this one.
      await new Promise(setImmediate)
    }
    if (body.declined) throw new ConflictError('Declined, after every write.')
    return { id: body.id }
  }),
]
