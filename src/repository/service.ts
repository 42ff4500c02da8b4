import { type Operation, task } from '../database/operation.js'
import type { AnyModel } from '../model/shape.js'
import { Repository, type RepositoryContext } from './repository.js'
import { type RepositoryClass, repositoryClass } from './repository-class.js'
import type { Changes, NewRow } from './types/input.js'
import type { Load, NoLoad, Row } from './types/load.js'
import type { Mode, RepositoryDefaults } from './types/options.js'
import type { Hooks } from './view.js'

type Awaitable<InMode extends Mode, T> = InMode extends 'sync' ? T : T | Promise<T>
// biome-ignore lint/suspicious/noConfusingVoidType: a hook that only checks has no return statement
type Replacement<InMode extends Mode, T> = Awaitable<InMode, T | void>
type Hook = ((...args: never[]) => unknown) | undefined

/**
 * A repository with hooks around its writes: extend `Service.of(Model)`, and get it from `db.service`.
 * The hooks run for each row of every kind of write, bulk ones and upserts too, and in the write's own transaction,
 * so one that throws undoes it.
 */
export class Service<M extends AnyModel, Default = NoLoad, InMode extends Mode = 'async'> extends Repository<
  M,
  Default,
  InMode
> {
  /** The same rows without the hooks. */
  protected readonly repository: Repository<M, Default, InMode>

  constructor(context: RepositoryContext) {
    super({ ...context, hooks: () => this.#hooks() })
    this.repository = new Repository(context)
  }

  /** A class to extend with hooks and methods of your own. With `sync`, it is for `connectSync`. */
  static override of<M extends AnyModel, const L extends Load<M, L> = NoLoad, Sync extends boolean = false>(
    model: M,
    defaults?: RepositoryDefaults<M, L> & { readonly sync?: Sync },
  ): RepositoryClass<Service<M, L, Sync extends true ? 'sync' : 'async'>, Sync extends true ? 'sync' : 'async'> {
    return repositoryClass(Service, model, defaults)
  }

  /** Sees the values of a new row before they are checked. It may return others to store in their place. */
  beforeCreate?(values: NewRow<M>): Replacement<InMode, NewRow<M>>
  afterCreate?(row: Row<M>): unknown
  /** Sees the changes, and the row as it still is, locked. It may return other changes to make in their place. */
  beforeUpdate?(changes: Changes<M>, row: Row<M>): Replacement<InMode, Changes<M>>
  afterUpdate?(row: Row<M>, previous: Row<M>): unknown
  /** Sees the row, locked, before a delete of either kind. */
  beforeDelete?(row: Row<M>): unknown
  afterDelete?(row: Row<M>): unknown

  #hooks(): Hooks {
    const service = this
    const step = (hook: Hook) =>
      function* (...args: unknown[]): Operation<unknown> {
        return (hook && (yield* task(() => Reflect.apply(hook, service, args)))) ?? args[0]
      }
    const pair = (before: Hook, after: Hook) =>
      before || after ? { before: step(before), after: step(after) } : undefined
    return {
      create: pair(this.beforeCreate, this.afterCreate),
      update: pair(this.beforeUpdate, this.afterUpdate),
      delete: pair(this.beforeDelete, this.afterDelete),
    }
  }
}
