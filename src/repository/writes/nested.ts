import type { Operation } from '../../database/operation.js'
import { ValidationError } from '../../errors/validation-error.js'
import { type FieldValues, pathTo } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { RelationInfo } from '../../model/relation-info.js'
import { BaseRow, blank, isStoredRow } from '../../model/row.js'
import { isPlainObject } from '../../model/values/json.js'
import { groupBy } from '../lists.js'
import type { Store } from '../store.js'
import { createRows, type Entry } from './create.js'
import { addLinks, relink } from './links.js'

/** What to do to one relation of one row. The lists hold keys of the target. */
export interface Commands {
  readonly create: readonly Entry[]
  readonly link?: readonly unknown[] | undefined
  readonly unlink?: readonly unknown[] | undefined
  /** Unlinks every row but these, and links these. */
  readonly set?: readonly unknown[] | undefined
}

/** A row that was just written, with the input that it came from. */
export interface Written extends Entry {
  readonly model: ModelInfo
  readonly row: FieldValues
}

/** Whether some input is a copy of a whole row, as `{ ...row }` is, and holds under `name` a relation as it was loaded. */
export function isLoaded(model: ModelInfo, input: FieldValues, name: string): boolean {
  const value = input[name]
  const looksLoaded =
    value === null || ['number', 'boolean'].includes(typeof value) || [value].flat().every(isStoredRow)
  return looksLoaded && model.relations.has(name) && model.fields.every((field) => field.name in input)
}

// The relations on a row, or on a copy of one, are what was loaded, and not orders to write.
function nestedIn(model: ModelInfo, input: unknown, name: string): unknown {
  if (typeof input !== 'object' || input === null || input instanceof BaseRow) return undefined
  const given = (input as FieldValues)[name]
  return given === undefined || isLoaded(model, input as FieldValues, name) ? undefined : given
}

/** A copy of some input, with `values` laid over it. A row stays a row, and what is no object is left to be refused. */
export function copyInput(input: unknown, values?: FieldValues): unknown {
  if (input instanceof BaseRow) return Object.assign(Reflect.construct(input.constructor, [blank]), input, values)
  return typeof input === 'object' && input !== null && !Array.isArray(input) ? { ...input, ...values } : input
}

/** Whether some input writes any relation. */
export function hasNestedWrites(model: ModelInfo, input: unknown): boolean {
  return model.relationNames.some((name) => nestedIn(model, input, name) !== undefined)
}

function readCommands({ many, kind, target }: RelationInfo, given: unknown, path: string, isNew: boolean): Commands {
  const words = many
    ? ['create', 'link', 'unlink', 'set']
    : kind === 'hasOne'
      ? ['create', 'link', 'unlink']
      : ['create']
  const keys = isPlainObject(given) ? Object.keys(given) : []
  const isCommand =
    keys.length > 0 && keys.every((key) => words.includes(key) && !(isNew && !many && target.field.has(key)))
  const refuse = (at: string, message: string): never => {
    throw new ValidationError([{ path: at, message }])
  }
  const listAt = (value: unknown, at: string): readonly unknown[] =>
    Array.isArray(value) ? value : refuse(at, 'Expected an array')
  const entries = (value: unknown, at: string): Entry[] =>
    many ? listAt(value, at).map((input, index) => ({ input, path: pathTo(at, index) })) : [{ input: value, path: at }]

  if (!isCommand) {
    // On a stored row, bare rows could mean "add these" or "replace with these", and a wrong guess loses data.
    if (!isNew) refuse(path, `Expected an object with any of: ${words.join(', ')}`)
    return { create: given === null && !many ? [] : entries(given, path) }
  }
  const { create, link, unlink, set } = given as FieldValues
  const created = create === undefined ? [] : entries(create, pathTo(path, 'create'))
  if (!many && unlink !== undefined && typeof unlink !== 'boolean')
    refuse(pathTo(path, 'unlink'), 'Expected true or false')
  if (!many)
    return { create: created, ...(link === undefined ? {} : { link: [link] }), set: unlink === true ? [] : undefined }
  const list = (value: unknown, word: string) => (value === undefined ? undefined : listAt(value, pathTo(path, word)))
  return { create: created, link: list(link, 'link'), unlink: list(unlink, 'unlink'), set: list(set, 'set') }
}

/** Creates the rows that some input nests under its `belongsTo` relations, and gives the input with their keys. */
export function* createParents(
  store: Store,
  model: ModelInfo,
  { input, path }: Entry,
  isNew = true,
): Operation<unknown> {
  let result = input
  for (const relation of model.relations.values()) {
    const { name, kind, near, far, target } = relation
    const given = nestedIn(model, input, name)
    if (kind !== 'belongsTo' || given === undefined) continue
    const { create } = readCommands(relation, given, pathTo(path, name), isNew)
    if (create.length === 0) continue
    if ((nestedIn(model, input, near.name) ?? null) !== null) {
      throw new ValidationError([
        { path: pathTo(path, name), message: `Expected either this or ${near.name}, not both` },
      ])
    }
    const [parent] = yield* createRows({ store, model: target }, create)
    result = { ...(result as FieldValues), [near.name]: parent?.[far.name] }
  }
  return result
}

function* createChildren(
  store: Store,
  relation: RelationInfo,
  children: readonly (Entry & { owner: unknown })[],
): Operation<void> {
  const { target, far, link } = relation
  const view = { store, model: target }
  if (link) {
    const rows = yield* createRows(view, children)
    return yield* addLinks(
      store,
      link,
      children.map(({ owner }, at) => [owner, rows[at]?.[far.name]]),
    )
  }
  const owned = children.map(({ input, path, owner }) => ({
    path,
    supplied: [far],
    input: copyInput(input, { [far.name]: owner }),
  }))
  yield* createRows(view, owned)
}

/** Carries out what is nested under the other relations. The children of all the rows are created together. */
export function* writeChildren(store: Store, written: readonly Written[], isNew: boolean): Operation<void> {
  const children: (Entry & { relation: RelationInfo; owner: unknown })[] = []
  for (const { model, input, path, row } of written) {
    for (const relation of model.relations.values()) {
      const given = nestedIn(model, input, relation.name)
      if (relation.kind === 'belongsTo' || given === undefined) continue
      const at = pathTo(path, relation.name)
      const commands = readCommands(relation, given, at, isNew)
      const owner = row[relation.near.name]
      if (owner === null) throw new ValidationError([{ path: at, message: `Expected ${relation.near.name} to be set` }])
      yield* relink(store, relation, owner, commands, at)
      for (const entry of commands.create) children.push({ ...entry, relation, owner })
    }
  }
  for (const [relation, group] of groupBy(children, (child) => child.relation))
    yield* createChildren(store, relation, group)
}
