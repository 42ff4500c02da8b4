import { outsideContext } from '../context.js'

/** Does together what is asked for in one turn of the event loop, or while the batch before is under way. */
export class Batcher<Item, Outcome> {
  #open: { readonly items: Item[]; readonly outcome: Promise<Outcome> } | undefined
  #last: Promise<unknown> = Promise.resolve()

  constructor(private readonly work: (items: readonly Item[]) => Promise<Outcome>) {}

  /** Gives the outcome of the whole batch that the item joins. */
  add(item: Item): Promise<Outcome> {
    this.#open ??= outsideContext(() => {
      const items: Item[] = []
      const outcome = this.#run(items)
      this.#last = Promise.allSettled([outcome])
      return { items, outcome }
    })
    this.#open.items.push(item)
    return this.#open.outcome
  }

  async #run(items: readonly Item[]): Promise<Outcome> {
    await this.#last
    await new Promise(setImmediate)
    this.#open = undefined
    return this.work(items)
  }
}
