import { setTimeout as sleep } from 'node:timers/promises'
import { connect } from 'athanor'
import { expect } from 'vitest'
import { range } from '../database/fixture.js'
import { eventually } from '../jobs/fixture.js'
import { rawQuery } from '../support/databases.js'
import { send } from '../support/process.js'
import { Account, accountCount, models, openingBalance, type Transfer, type Way } from './bank.js'
import { type Answer, burst } from './burst.js'

/** Makes the bank's tables and accounts, and gives the URL back. */
export async function openBank(url: string) {
  const db = await connect({ url, models })
  await db.createAll()
  await db.repository(Account).addMany(range(accountCount).map((id) => ({ id, balance: openingBalance })))
  await db.close()
  return url
}

/** Waits until the job that runs each second has done so once more. */
export async function nextTick(url: string) {
  const ticks = async () => (await rawQuery(url, 'select id from tick')).length
  await eventually(ticks).toBeGreaterThan(await ticks())
}

/** Takes the lower account first, as code that avoids deadlocks does. */
export function transferOf(id: number, way: Way): Transfer {
  const from = id % accountCount
  const to = (from + 1 + (Math.floor(id / accountCount) % (accountCount - 1))) % accountCount
  const amount = 1 + (id % 97)
  const entries = [
    { account: from + 1, amount: -amount },
    { account: to + 1, amount },
  ]
  return { id, way, entries: entries.sort((a, b) => a.account - b.account) }
}

/** A note's length, a folder's pages or a transfer's entries. It is undefined for what is not stored. */
type Size = number | undefined

// One statement reads one snapshot, even while the session of a killed process is still committing.
const everything = `
  select 'note' as kind, id, length(text) as size from note
  union all select 'folder', id, (select count(*) from page where folder_id = folder.id) from folder
  union all select 'transfer', transfer, count(*) from entry group by transfer
  union all select 'account', id, balance - (select coalesce(sum(amount), 0) from entry where entry.account = account.id) from account`

/** The bank's clients. They remember what each answer promised, to hold the database to it. */
export class Ledger {
  /** The answers so far, counted by status and code, such as `201` and `503 unavailable`. */
  answers: Record<string, number> = {}
  /** The writes that succeeded, apart from those in bursts. */
  acknowledged = 0
  onAcknowledged = (_inBurst: boolean) => {}
  readonly #allowed = new Map<string, Size[]>()
  #lastId = 0

  constructor() {
    for (const id of range(accountCount)) this.#allowed.set(`account ${id}`, [openingBalance])
  }

  /** Gives the answer's status and code, or `none`. */
  ask(method: string, url: string) {
    return this.#count(send(method, url))
  }

  transfer(address: string, transfer: Transfer) {
    const size = transfer.declined ? undefined : transfer.entries.length
    return this.#write(`transfer ${transfer.id}`, size, send('POST', `${address}/transfers`, transfer))
  }

  /** Has 16 clients write in every way, and one in bursts, while `goOn` holds. Texts have about `length` characters. */
  async load(address: string, goOn: () => boolean, length = 10) {
    const text = 'x'.repeat(length)
    const errands = [
      async (id: number) => {
        const [key, url] = [`note ${id}`, `${address}/notes/${id}`]
        if ((await this.#write(key, length, send('POST', `${address}/notes`, { id, text }))) !== '201') return
        await this.ask('GET', url)
        if ((await this.#write(key, 2 * length, send('PATCH', url, { text: text + text }))) !== '200') return
        if (id % 3 === 0) await this.#write(key, undefined, send('DELETE', url))
      },
      (id: number) =>
        this.#write(`folder ${id}`, 2, send('POST', `${address}/folders`, { id, pages: [{ text }, { text }] })),
      (id: number) => this.transfer(address, transferOf(id, 'increment')),
      (id: number) => this.transfer(address, { ...transferOf(id, 'lock'), declined: id % 3 === 0 }),
    ]
    const client = async () => {
      while (goOn()) await errands[++this.#lastId % errands.length]?.(this.#lastId)
    }
    const inBursts = async () => {
      while (goOn()) await this.#burst(address)
    }
    await Promise.all([...range(16).map(client), inBursts()])
  }

  /** Gives the kinds of answer that were not a success or a declined transfer, and begins to count anew. */
  takeFailures() {
    const kinds = Object.keys(this.answers)
    this.answers = {}
    return kinds.filter((answer) => !answer.startsWith('2') && answer !== '409 conflict').sort()
  }

  /** Loads the app until `count` more writes are acknowledged, or one fails. Gives the failures. */
  async work(address: string, count: number, length?: number) {
    const last = this.acknowledged + count
    const isWell = () => !Object.keys(this.answers).some((answer) => /^(5|none)/.test(answer))
    await this.load(address, () => this.acknowledged < last && isWell(), length)
    return this.takeFailures()
  }

  /** Every write that was acknowledged is there, none that was refused, and none in part. */
  async audit(url: string) {
    const stored = new Map((await rawQuery(url, everything)).map((row) => [`${row.kind} ${row.id}`, Number(row.size)]))
    const wrong = [...new Set([...stored.keys(), ...this.#allowed.keys()])]
      .map((key) => ({ key, stored: stored.get(key), allowed: this.#allowed.get(key) }))
      .filter(({ stored, allowed }) => !allowed?.includes(stored))
    expect(wrong).toEqual([])
    const [total] = await rawQuery(url, 'select sum(balance) as sum from account')
    expect(Number(total?.sum)).toBe(accountCount * openingBalance)
    if (url.startsWith('sqlite:'))
      expect(await rawQuery(url, 'pragma integrity_check')).toEqual([{ integrity_check: 'ok' }])
  }

  /** Adds notes and then changes them: writes of one statement each, and enough at once to share their commits. */
  async #burst(address: string) {
    const ids = range(48).map(() => ++this.#lastId)
    const writeAll = (size: number, answers: Promise<Answer>[]) =>
      Promise.all(answers.map((answer, at) => this.#write(`note ${ids[at]}`, size, answer, true)))
    const posts = ids.map((id) => ({ method: 'POST', path: '/notes', json: { id, text: 'x' } }))
    if ((await writeAll(1, burst(address, posts))).some((answer) => answer !== '201')) return
    const patches = ids.map((id) => ({ method: 'PATCH', path: `/notes/${id}`, json: { text: 'xx' } }))
    await writeAll(2, burst(address, patches))
  }

  async #count(sent: Promise<Answer>) {
    const answer = await sent.then(
      ({ status, body }) => (status < 400 ? `${status}` : `${status} ${body.code}`),
      () => 'none',
    )
    this.answers[answer] = (this.answers[answer] ?? 0) + 1
    // Clients that never paused would take the processor from a server that is starting.
    if (answer.startsWith('503')) await sleep(20)
    return answer
  }

  async #write(key: string, size: Size, sent: Promise<Answer>, inBurst = false) {
    const before = this.#allowed.get(key) ?? [undefined]
    const answer = await this.#count(sent)
    if (answer.startsWith('2')) {
      this.#allowed.set(key, [size])
      if (!inBurst) this.acknowledged++
      this.onAcknowledged(inBurst)
    } else this.#allowed.set(key, ['none', '503 commit_unknown'].includes(answer) ? [...before, size] : before)
    return answer
  }
}
