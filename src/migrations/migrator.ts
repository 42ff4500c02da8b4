import { setTimeout as sleep } from 'node:timers/promises'
import { isDeepStrictEqual } from 'node:util'
import { sql } from 'kysely'
import { named } from '../database/dialects/schema-editor.js'
import type { Engine } from '../database/engine.js'
import type { Session } from '../database/session.js'
import { AthanorError } from '../errors/athanor-error.js'
import { MigrationError } from '../errors/migration-error.js'
import type { Database } from '../repository/database.js'
import { internalsOf } from '../repository/internals.js'
import { type Action, type Plan, Planner } from './actions.js'
import { bullets } from './bullets.js'
import { digest } from './checksum.js'
import type { MigrationFile } from './folder.js'
import { type Entry, History, type Progress } from './history.js'
import { Standing } from './standing.js'

/** A migration, and the way in which it is to run. */
export interface Run extends Plan {
  readonly file: MigrationFile
  readonly direction: Progress['direction']
}

/** The entry of a file that is applied now. */
export function entryOf(file: MigrationFile, { entries }: Standing): Entry {
  return {
    name: file.name,
    position: named(entries, file.name)?.position ?? (entries.at(-1)?.position ?? 0) + 1,
    checksum: file.checksum,
    code_checksum: file.codeChecksum,
    applied_at: new Date(),
    progress: null,
  }
}

const changing = (actions: readonly Action[]): Action[] => actions.filter(({ kind }) => kind !== 'check')
const digestOf = (actions: readonly Action[]): string => digest(JSON.stringify(actions.map(({ text }) => text)))
const listed = (actions: readonly Action[]): string =>
  bullets(actions.map(({ text }) => text.replace(/\s*\n\s*/g, ' '))) || ' nothing'

function failure(
  { file, direction }: Run,
  action: Action | undefined,
  cause: unknown,
  outcome: string,
): MigrationError {
  const reason = cause instanceof Error ? cause.message : String(cause)
  const details = cause instanceof AthanorError && 'details' in cause ? Object(cause.details) : {}
  const constraint = details.constraint && !reason.includes(details.constraint) ? ` (${details.constraint})` : ''
  return new MigrationError(
    cause instanceof MigrationError ? cause.code : 'migration_failed',
    `${direction === 'up' ? '' : 'The rollback of '}${file.name} failed${action?.step ? ` at ${action.step}` : ''}. ${reason}${constraint}\n${outcome}`,
    { cause },
  )
}

/** The actions of a run that are still to do, after an earlier attempt. */
export function remaining({ file, actions }: Run, { entries }: Standing): readonly Action[] {
  const progress = named(entries, file.name)?.progress
  if (!progress) return actions
  const done = changing(actions).slice(0, progress.done)
  if (digestOf(done) === progress.digest) return actions.slice(actions.indexOf(done.at(-1) as Action) + 1)
  throw new MigrationError(
    'migration_edited',
    `${file.name} is unfinished, and the ${progress.done} statements that it ran have since been edited. ` +
      'Restore those steps. Or put the tables in order by hand, and run: athanor db stamp NAME',
  )
}

/** Runs the migrations of one database, one process at a time. */
export class Migrator {
  readonly bind: string
  readonly files: readonly MigrationFile[]
  readonly planner: Planner
  readonly history: History
  readonly #engine: Engine
  readonly #onWait: (() => void) | undefined

  /** `onWait` is called again and again while another process has the lock. */
  constructor(db: Database, bind: string, files: readonly MigrationFile[], onWait?: () => void) {
    this.bind = bind
    this.files = files.filter((file) => file.bind === bind)
    this.#engine = internalsOf(db).engine
    this.#onWait = onWait
    this.planner = new Planner(bind, this.#engine.server(bind))
    this.history = new History(db, bind, this.planner)
  }

  async standing(): Promise<Standing> {
    return new Standing(this.bind, this.files, await this.#patiently(() => this.history.read()))
  }

  /** Does `work` under the lock, and commits. If the history is no longer `seen` by then, it does nothing and says so. */
  async exclusively(
    seen: Standing,
    suspendsKeys: boolean,
    work: (session: Session) => Promise<void>,
  ): Promise<boolean> {
    const { action, editor } = this.planner
    const { enter, commit, leave } = editor.bracket(suspendsKeys)
    const restore = leave.map((statement) => action(statement).text)
    if (seen.entries.length === 0) await this.#patiently(() => this.history.prepare())
    const session = await this.#patiently(async () => {
      const opened = await this.#engine.openSession(this.bind)
      try {
        for (const each of enter) await action(each).perform(opened)
        return opened
      } catch (error) {
        await opened.close(restore)
        throw error
      }
    })
    try {
      if (!isDeepStrictEqual(await this.history.readOn(session), seen.entries)) return false
      await work(session)
      for (const each of commit) await action(each).perform(session)
      return true
    } finally {
      await session.close(restore)
    }
  }

  /** Does `work` in a transaction. Where the whole migration is one, that is all it needs. */
  async atomically(session: Session, work: () => Promise<void>): Promise<void> {
    const { editor, run } = this.planner
    if (editor.transactional) return work()
    await session.run(run(sql`begin`))
    await work()
    await session.run(run(sql`commit`))
  }

  /** Runs a migration, unless another process has changed the history since it was `seen`. */
  async perform(run: Run, seen: Standing): Promise<boolean> {
    const { file, direction, actions } = run
    const { transactional } = this.planner.editor
    const todo = remaining(run, seen)
    const done = changing(actions.slice(0, actions.length - todo.length))
    const entry = direction === 'up' ? entryOf(file, seen) : (named(seen.entries, file.name) as Entry)
    let current: Action | undefined
    let began = false
    try {
      return await this.exclusively(seen, run.suspendsKeys, async (session) => {
        began = true
        for (const action of todo) {
          current = action
          await this.atomically(session, async () => {
            await action.perform(session)
            if (transactional || action.kind === 'check') return
            const progress = { direction, done: done.length + 1, digest: digestOf([...done, action]) }
            await this.history.save(session, { ...entry, progress })
          })
          if (action.kind !== 'check') done.push(action)
        }
        current = undefined
        await this.atomically(session, () =>
          direction === 'up' ? this.history.save(session, entry) : this.history.remove(session, file.name),
        )
      })
    } catch (error) {
      if (!began) throw error
      if (error instanceof AthanorError && error.code === 'connection_lost') {
        throw failure(run, current, error, 'To see what was applied, run: athanor db status')
      }
      if (transactional || done.length === 0) throw failure(run, current, error, 'Nothing of it was applied.')
      const outcome =
        `This database cannot undo changes to tables. Applied:${listed(done)}\n` +
        `Not applied:${listed(changing(actions).slice(done.length))}\n` +
        `Correct the data, or the steps that were not applied, and run "athanor db ${direction === 'up' ? 'migrate' : 'rollback'}" again: it goes on from there.`
      throw failure(run, current, error, outcome)
    }
  }

  /** A migration may take any time, so there is no limit on waiting for one. */
  async #patiently<T>(attempt: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await attempt()
      } catch (error) {
        if (!(error instanceof AthanorError && ['lock_timeout', 'deadlock'].includes(error.code))) throw error
      }
      this.#onWait?.()
      await sleep(50)
    }
  }
}
