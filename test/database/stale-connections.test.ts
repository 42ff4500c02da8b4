import type { Socket } from 'node:net'
import { field, IdentityBase } from 'athanor'
import { describe, expect, it } from 'vitest'
import { mysql, postgres } from '../support/databases.js'
import { startRelay } from './relay.js'

class Note extends IdentityBase('Note', { text: field.string() }) {}

/** A relay to the server. After `spoil`, its open connections look alive until they are next used. */
async function relayTo(target: string) {
  const clients: Socket[] = []
  const url = await startRelay(target, (client, upstream) => {
    client.pipe(upstream).pipe(client)
    clients.push(client)
  })
  const spoil = () => {
    for (const client of clients.splice(0))
      client
        .unpipe()
        .on('data', () => client.destroy())
        .resume()
  }
  return { url, spoil }
}

describe.each([postgres, mysql])('idle connections that died unseen on $name', ({ required, open, createUrl }) => {
  required()

  it('do not fail a read', async () => {
    const { url, spoil } = await relayTo(await createUrl())
    const notes = (await open([Note], { url })).repository(Note)
    spoil()
    expect(await notes.count()).toBe(0)
  })
})

describe('an idle MySQL connection that died unseen', () => {
  mysql.required()

  it('does not fail a transaction', async () => {
    const { url, spoil } = await relayTo(await mysql.createUrl())
    const db = await mysql.open([Note], { url })
    spoil()
    expect(await db.transaction(() => db.repository(Note).add({ text: 'a' }))).toMatchObject({ text: 'a' })
  })
})
