import { outsideContext } from '../context.js'
import type { Database } from '../repository/database.js'
import { noneIfClashed, type OnLocked } from './job-statements.js'

/** Does together what is asked for in one turn of the event loop, or while the batch before is under way. */
class Batches<Item, Row> {
  #open: { readonly items: Item[]; readonly rows: Promise<Row[]> } | undefined
  #last: Promise<unknown> = Promise.resolve()

  constructor(private readonly work: (items: readonly Item[]) => Promise<Row[]>) {}

  /** Gives the rows of the whole batch that the item joins. */
  add(item: Item): Promise<Row[]> {
    this.#open ??= outsideContext(() => {
      const items: Item[] = []
      const rows = this.#run(items)
      this.#last = Promise.allSettled([rows])
      return { items, rows }
    })
    this.#open.items.push(item)
    return this.#open.rows
  }

  async #run(items: readonly Item[]): Promise<Row[]> {
    await this.#last
    await new Promise(setImmediate)
    this.#open = undefined
    return this.work(items)
  }
}

/** Two callers may ask for one job, and only one of them may have it. */
function takeFrom<Row>(rows: Row[], isMine: (row: Row) => boolean): Row | undefined {
  const at = rows.findIndex(isMine)
  return at < 0 ? undefined : rows.splice(at, 1)[0]
}

/** One change of state, which the jobs that need it at the same time get in one commit. */
export class SharedMove<Item, Row> {
  readonly #quick: Batches<Item, Row>
  /** Tries the rest again, and waits for their locks, so that a locked row holds up no others. */
  readonly #patient: Batches<Item, Row>

  constructor(db: Database, move: (items: readonly Item[], onLocked: OnLocked) => Promise<Row[]>) {
    this.#quick = new Batches((items) => move(items, 'skip').catch(noneIfClashed))
    this.#patient = new Batches((items) => db.transaction(() => move(items, 'wait')))
  }

  /** Gives the item's row, if that was changed. */
  async make(item: Item, isMine: (row: Row) => boolean): Promise<Row | undefined> {
    return takeFrom(await this.#quick.add(item), isMine) ?? takeFrom(await this.#patient.add(item), isMine)
  }
}
