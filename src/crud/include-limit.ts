import { HttpError } from '../errors/index.js'
import type { IncludeTree, Load } from './includes.js'
import type { Values } from './row-key.js'

/** The most relations to many rows on one path through a tree. */
function levelsOf(tree: IncludeTree): number {
  let levels = 0
  for (const [{ many }, inner] of tree) {
    if (inner !== 'count') levels = Math.max(levels, Number(many) + levelsOf(inner))
  }
  return levels
}

/** Loads at most `limit` rows for each parent. Past `levels` relations to many rows, it only counts them. */
function loadOf(tree: IncludeTree, limit: number, levels = Number.POSITIVE_INFINITY): Load | undefined {
  if (tree.size === 0) return undefined
  const load: Load = {}
  for (const [{ name, many }, inner] of tree) {
    if (inner === 'count' || (many && levels === 0)) load[name] = { count: true }
    else load[name] = many ? { limit, load: loadOf(inner, limit, levels - 1) } : { load: loadOf(inner, limit, levels) }
  }
  return load
}

/** Loads relations, and refuses a request in which any one of them would bring more than `max` rows. */
export class IncludeLimit {
  constructor(private readonly max: number) {}

  /**
   * Rows multiply at each level, so a limit for each parent alone would let millions be read before the refusal. The
   * first try gives each parent an equal share. Only where one needs more are the rows counted, a level at a time.
   */
  async read<Result>(
    tree: IncludeTree,
    parents: number,
    read: (load: Load | undefined) => Promise<Result>,
    rowsOf: (result: Result) => readonly Values[],
  ): Promise<Result> {
    const levels = levelsOf(tree)
    const share = Math.floor((this.max / parents) ** (1 / Math.max(levels, 1)))
    const first = await read(loadOf(tree, share + 1))
    if (levels === 0 || this.#longest(tree, rowsOf(first)) <= share) return first
    for (let level = 0; level < levels; level++) {
      this.#longest(tree, rowsOf(await read(loadOf(tree, this.max + 1, level))))
    }
    return this.readOnce(tree, read, rowsOf)
  }

  /** For a write, which cannot be tried twice. */
  async readOnce<Result>(
    tree: IncludeTree,
    read: (load: Load | undefined) => Promise<Result>,
    rowsOf: (result: Result) => readonly Values[],
  ): Promise<Result> {
    const result = await read(loadOf(tree, this.max + 1))
    this.#longest(tree, rowsOf(result))
    return result
  }

  /** The most related rows that any one row has. It throws where a relation has too many in all. */
  #longest(tree: IncludeTree, rows: readonly Values[], prefix = ''): number {
    let longest = 0
    for (const [{ name, many }, inner] of tree) {
      if (inner === 'count') continue
      const related: Values[] = []
      let total = 0
      for (const row of rows) {
        const value = row[name] as Values[] | Values | number | null | undefined
        const size = typeof value === 'number' ? value : Array.isArray(value) ? value.length : 0
        total += size
        longest = Math.max(longest, size)
        if (many && total > this.max) throw this.#refusal(prefix + name)
        if (inner.size === 0 || !value || typeof value === 'number') continue
        for (const each of Array.isArray(value) ? value : [value]) related.push(each)
      }
      longest = Math.max(longest, this.#longest(inner, related, `${prefix}${name}.`))
    }
    return longest
  }

  #refusal(path: string) {
    const advice = 'Ask for a smaller page, or list those rows at their own route.'
    return new HttpError(400, 'include_too_large', `Including "${path}" would send over ${this.max} rows. ${advice}`)
  }
}
