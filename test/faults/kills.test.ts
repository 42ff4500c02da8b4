import { describe, expect, it } from 'vitest'
import { range } from '../database/fixture.js'
import { postgres, sqlite } from '../support/databases.js'
import { launch } from '../support/process.js'
import { haveShared, watchSharing } from './burst.js'
import { Ledger, openBank } from './ledger.js'

const kills = 20

describe.each([sqlite, postgres])('an app on $name', ({ required, createUrl }) => {
  required()

  it(`keeps every acknowledged write, and no part of another, through ${kills} SIGKILLs`, async () => {
    const env = { DATABASE_URL: await openBank(await createUrl()) }
    await watchSharing(env.DATABASE_URL)
    const ledger = new Ledger()
    const prepare = () => launch('test/faults/bank-app.ts', { args: ['on-cue', 'sharing'], env })
    let next = prepare()
    for (const round of range(kills)) {
      const { child, address, exited } = next
      child.stdin.write('\n')
      if (round < kills) next = prepare()
      // From a process that has just begun to a busy one, and every other time at an answer in the midst of a burst.
      const last = ledger.acknowledged + round * 2
      ledger.onAcknowledged = (inBurst) => {
        if (ledger.acknowledged >= last && inBurst === (round % 2 === 0)) child.kill('SIGKILL')
      }
      await ledger.load(await address(), () => !child.killed && child.exitCode === null)
      await exited
      expect(child.signalCode).toBe('SIGKILL')
    }
    await ledger.audit(env.DATABASE_URL)
    expect(await haveShared(env.DATABASE_URL)).toBe(true)
    expect(Object.keys(ledger.answers).sort()).toEqual(['200', '201', '204', '409 conflict', 'none'])
    expect(ledger.answers.none).toBeGreaterThan(kills)
  }, 300_000)
})
