import { atomically, type Operation } from '../database/operation.js'
import { QueryError } from '../errors/usage-errors.js'
import type { FieldValues } from '../model/field-values.js'
import { matching, notFound, readKey } from './keys.js'
import { type Options, readCount, readField, readFlag, readList, readOptions } from './options.js'
import { aggregateRows } from './reads/aggregate.js'
import { loadInto } from './reads/batch-load.js'
import { Batches } from './reads/batches.js'
import { type Ordered, selectAfter } from './reads/cursor.js'
import { type LoadPlan, readLoads } from './reads/loads.js'
import { readLock, readRows } from './reads/locking.js'
import { anyRow, atMostOne, countRows, selectPage, selectRows } from './reads/select.js'
import { readOrder } from './sql/order.js'
import type { View } from './view.js'
import { checkNarrowed } from './writes/change-statement.js'
import { createRows, type Entry } from './writes/create.js'
import { getOrCreateRow, readMatchFields } from './writes/match.js'
import { removeKeys, removeMatching, removeRow, restoreRow } from './writes/remove.js'
import { expectedVersion, updateMatching, updateRow, updateRows } from './writes/update.js'
import { upsertRows } from './writes/upsert.js'

const filterOptions = ['where', 'withDeleted']
const orderOptions = [...filterOptions, 'orderBy', 'limit']
const takes = {
  get: ['load', 'lock', 'withDeleted'],
  list: [...orderOptions, 'offset', 'load', 'lock'],
  page: [...orderOptions, 'cursor', 'load'],
  stream: [...orderOptions, 'batchSize', 'load'],
  select: [...orderOptions, 'offset'],
  aggregate: [...filterOptions, 'groupBy', 'sum', 'avg', 'min', 'max'],
  load: ['load'],
  match: ['on', 'load'],
  update: ['version', 'load'],
}

function entriesOf(rows: unknown, method: string): Entry[] {
  return Array.from(readList(rows, `The rows given to ${method}`), (input, at) => ({ input, path: String(at) }))
}

/** A repository's calls as operations: each checks its arguments, applies the defaults, and hands the work on. */
export class Calls {
  readonly #view: View
  readonly #defaults: Options

  constructor(view: View, defaults: Options) {
    this.#view = view
    this.#defaults = defaults
  }

  *get(key: unknown, given: unknown): Operation<FieldValues> {
    const { model } = this.#view
    const options = readOptions(given, takes.get, 'get')
    const where = matching(model.key, readKey(model, key))
    const rows = yield* readRows(this.#seen(options), {
      where,
      loads: this.#loads(options),
      lock: readLock(options.lock),
    })
    const row = atMostOne(model, rows)
    if (row) return row
    throw notFound(model)
  }

  *getOne(where: unknown, given: unknown, required: boolean): Operation<FieldValues | null> {
    const { model } = this.#view
    const options = readOptions(given, takes.get, required ? 'getOne' : 'getOneOrNull')
    const selection = { where: { and: [where] }, limit: 2, loads: this.#loads(options), lock: readLock(options.lock) }
    const row = atMostOne(model, yield* readRows(this.#seen(options), selection))
    if (row || !required) return row ?? null
    throw notFound(model)
  }

  exists(where: unknown, given: unknown): Operation<boolean> {
    return anyRow(this.#seen(readOptions(given, ['withDeleted'], 'exists')), { and: [where] })
  }

  list(given: unknown): Operation<FieldValues[]> {
    const options = readOptions(given, takes.list, 'list')
    return readRows(this.#seen(options), this.#selection(options))
  }

  *listAndCount(given: unknown): Operation<object> {
    const options = readOptions(given, takes.list, 'listAndCount')
    const view = this.#seen(options)
    const selection = this.#selection(options)
    const { rows, total } = selection.lock
      ? { rows: yield* readRows(view, selection), total: yield* countRows(view, options.where) }
      : yield* selectPage(view, selection)
    return { items: rows, total, limit: selection.limit ?? null, offset: selection.offset ?? 0 }
  }

  count(given: unknown): Operation<number> {
    const options = readOptions(given, takes.list, 'count')
    return countRows(this.#seen(options), options.where)
  }

  page(given: unknown): Operation<object> {
    const options = readOptions(given, takes.page, 'page')
    const limit = readCount(options.limit ?? 0, 'limit', 1) ?? 1
    return selectAfter(this.#seen(options), { ...this.#selection(options), limit }, options.cursor)
  }

  batches(given: unknown): Batches {
    const options = readOptions(given, takes.stream, 'stream')
    return new Batches(
      this.#seen(options),
      this.#selection(options),
      readCount(options.batchSize, 'batchSize', 1) ?? 1000,
    )
  }

  select(names: unknown, given: unknown): Operation<FieldValues[]> {
    const options = readOptions(given, takes.select, 'select')
    const fields = readList(names, 'The fields given to select').map((name) => readField(this.#view.model, name))
    if (fields.length === 0) throw new QueryError('invalid_option', 'select needs at least one field.')
    return selectRows(this.#seen(options), { ...this.#selection(options), loads: [], fields })
  }

  aggregate(given: unknown): Operation<unknown> {
    const options = readOptions(given, takes.aggregate, 'aggregate')
    return aggregateRows(this.#seen(options), options)
  }

  *add(input: unknown, given: unknown): Operation<FieldValues | undefined> {
    return (yield* this.#loaded(
      readOptions(given, takes.load, 'add'),
      createRows(this.#view, [{ input, path: '' }]),
    ))[0]
  }

  addMany(rows: unknown, given: unknown): Operation<FieldValues[]> {
    return this.#loaded(readOptions(given, takes.load, 'addMany'), createRows(this.#view, entriesOf(rows, 'addMany')))
  }

  *getOrCreate(input: unknown, given: unknown): Operation<object> {
    const options = readOptions(given, takes.match, 'getOrCreate')
    const loads = this.#loads(options)
    const result = yield* getOrCreateRow(this.#view, readMatchFields(this.#view, options.on), { input, path: '' })
    // A replica may not have a new row's relations yet.
    yield* loadInto(this.#view.store, [result.row], loads, result.created ? 'lock' : 'read')
    return result
  }

  *upsert(input: unknown, given: unknown): Operation<FieldValues | undefined> {
    return (yield* this.#upsert([{ input, path: '' }], readOptions(given, takes.match, 'upsert')))[0]
  }

  upsertMany(rows: unknown, given: unknown): Operation<FieldValues[]> {
    return this.#upsert(entriesOf(rows, 'upsertMany'), readOptions(given, takes.match, 'upsertMany'))
  }

  update(key: unknown, input: unknown, given: unknown): Operation<FieldValues> {
    const { model } = this.#view
    const options = readOptions(given, takes.update, 'update')
    const demanded = expectedVersion(model, options.version)
    return this.#loadedOne(options, updateRow(this.#view, readKey(model, key), { input, path: '' }, demanded))
  }

  updateMany(rows: unknown, given: unknown): Operation<FieldValues[]> {
    const options = readOptions(given, takes.load, 'updateMany')
    return this.#loaded(options, updateRows(this.#view, entriesOf(rows, 'updateMany')))
  }

  updateWhere(where: unknown, changes: unknown, given: unknown): Operation<number> {
    const options = readOptions(given, ['all', 'withDeleted'], 'updateWhere')
    checkNarrowed(this.#view, where, readFlag(options.all, 'all'), 'updateWhere')
    return updateMatching(this.#seen(options), where, changes)
  }

  delete(key: unknown, given: unknown): Operation<FieldValues> {
    const { model } = this.#view
    const { version, permanently } = readOptions(given, ['permanently', 'version'], 'delete')
    const target = { key: readKey(model, key), expected: expectedVersion(model, version), path: '' }
    return removeRow(this.#view, target, readFlag(permanently, 'permanently') === true)
  }

  deleteMany(keys: unknown, given: unknown): Operation<number> {
    const { permanently } = readOptions(given, ['permanently'], 'deleteMany')
    const checked = Array.from(readList(keys, 'The keys given to deleteMany'), (key) => readKey(this.#view.model, key))
    return removeKeys(this.#view, checked, readFlag(permanently, 'permanently') === true)
  }

  deleteWhere(where: unknown, given: unknown): Operation<number> {
    const { all, permanently } = readOptions(given, ['all', 'permanently'], 'deleteWhere')
    checkNarrowed(this.#view, where, readFlag(all, 'all'), 'deleteWhere')
    return removeMatching(this.#view, where, readFlag(permanently, 'permanently') === true)
  }

  restore(key: unknown, given: unknown): Operation<FieldValues> {
    return this.#loadedOne(
      readOptions(given, takes.load, 'restore'),
      restoreRow(this.#view, readKey(this.#view.model, key)),
    )
  }

  #upsert(entries: readonly Entry[], options: Options): Operation<FieldValues[]> {
    return this.#loaded(options, upsertRows(this.#view, readMatchFields(this.#view, options.on), entries))
  }

  #seen({ withDeleted }: Options): View {
    return readFlag(withDeleted, 'withDeleted') ? { ...this.#view, withDeleted: true } : this.#view
  }

  #loads({ load }: Options): LoadPlan[] {
    const usual = this.#defaults.load
    return readLoads(this.#view.model, usual && typeof load === 'object' ? { ...usual, ...load } : (load ?? usual))
  }

  #selection(options: Options): Ordered {
    return {
      where: options.where,
      order: readOrder(this.#view.model, options.orderBy ?? this.#defaults.orderBy),
      limit: readCount(options.limit, 'limit'),
      offset: readCount(options.offset, 'offset'),
      loads: this.#loads(options),
      lock: readLock(options.lock),
    }
  }

  /** A write and its load are one whole, so that a load that fails leaves nothing stored. */
  #loaded(options: Options, write: Operation<FieldValues[]>): Operation<FieldValues[]> {
    const { store, model } = this.#view
    const loads = this.#loads(options)
    function* writeAndLoad(): Operation<FieldValues[]> {
      const rows = yield* write
      yield* loadInto(store, rows, loads)
      return rows
    }
    return loads.length === 0 ? write : atomically(model.bind, writeAndLoad())
  }

  *#loadedOne(options: Options, write: Operation<FieldValues>): Operation<FieldValues> {
    function* asList(): Operation<FieldValues[]> {
      return [yield* write]
    }
    if (options.load === undefined && this.#defaults.load === undefined) return yield* write
    return (yield* this.#loaded(options, asList()))[0] as FieldValues
  }
}
