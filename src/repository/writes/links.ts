import { atomically, type Operation } from '../../database/operation.js'
import { DuplicateKeyError, ForeignKeyError } from '../../errors/database-errors.js'
import { ValidationError } from '../../errors/validation-error.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { Link, RelationInfo } from '../../model/relation-info.js'
import { fingerprint, matchingKeys, notFound, primitiveOf, readKey } from '../keys.js'
import { anyRow, countRows, selectRows } from '../reads/select.js'
import type { Store } from '../store.js'
import { createRows } from './create.js'
import type { Commands } from './nested.js'
import { removeMatching, restoreRow } from './remove.js'
import { isScoped } from './scope-checks.js'
import { updateMatching } from './update.js'

/** Adds a link row for each pair of an owner and a target. */
export function* addLinks(
  store: Store,
  { model, near, far }: Link,
  pairs: readonly (readonly unknown[])[],
): Operation<void> {
  const entries = pairs.map(([owner, target]) => ({
    input: { [near.name]: owner, [far.name]: target },
    path: '',
    supplied: [near, far],
  }))
  yield* createRows({ store, model }, entries)
}

function* addMissingLinks(store: Store, link: Link, owner: unknown, wanted: readonly unknown[]): Operation<void> {
  const { model, near, far } = link
  const where = { [near.name]: { eq: owner }, [far.name]: { in: wanted } }
  const present = yield* selectRows({ store, model }, { where, fields: [far], access: 'lock' })
  const linked = new Set(present.map((row) => fingerprint([far], row)))
  const { deletedAt } = model.roles
  if (deletedAt) {
    // A soft-deleted link keeps its unique values, so it is brought back in place of a new one.
    const deleted = { where: { ...where, [deletedAt.name]: { isNull: false } }, access: 'lock' } as const
    for (const row of yield* selectRows({ store, model, withDeleted: true }, deleted)) {
      if (linked.has(fingerprint([far], row))) continue
      linked.add(fingerprint([far], row))
      yield* restoreRow({ store, model }, row)
    }
  }
  const pairs = wanted.filter((value) => !linked.has(primitiveOf(far, value))).map((value) => [owner, value])
  yield* addLinks(store, link, pairs)
}

function readKeys({ target }: RelationInfo, given: readonly unknown[], path: string): FieldValues[] {
  try {
    const keys = given.map((key) => readKey(target, key))
    return [...new Map(keys.map((key) => [fingerprint(target.key, key), key])).values()]
  } catch (error) {
    if (!(error instanceof ValidationError)) throw error
    throw new ValidationError(error.errors.map(({ message }) => ({ path, message })))
  }
}

/** Narrows a filter on links to those whose target the caller can see. */
function* withinScope(
  store: Store,
  target: ModelInfo,
  key: FieldInfo,
  { model, far }: Link,
  where: FieldValues,
): Operation<unknown> {
  if (!isScoped(store, target)) return where
  const links = yield* selectRows({ store, model, withDeleted: true }, { where, fields: [far], access: 'lock' })
  const linked = { [key.name]: { in: links.map((row) => row[far.name]) } }
  const seen = yield* selectRows(
    { store, model: target, withDeleted: true },
    { where: linked, fields: [key], access: 'lock' },
  )
  return { and: [where, { [far.name]: { in: seen.map((row) => row[key.name]) } }] }
}

function* unlink(
  store: Store,
  { target, far, link }: RelationInfo,
  owner: unknown,
  keys: FieldValues[],
  keep: boolean,
  path: string,
): Operation<void> {
  if (link) {
    const ends = {
      [link.near.name]: { eq: owner },
      [link.far.name]: { [keep ? 'notIn' : 'in']: keys.map((key) => key[far.name]) },
    }
    yield* removeMatching({ store, model: link.model }, yield* withinScope(store, target, far, link, ends), true)
    return
  }
  // A soft-deleted row that kept its link would bring it back when restored.
  const view = { store, model: target, withDeleted: far.nullable }
  const listed = { or: matchingKeys(target, keys) }
  const where = { and: [{ [far.name]: { eq: owner } }, keep ? { not: listed } : listed] }
  if (far.nullable) yield* updateMatching(view, where, { [far.name]: null })
  else if (yield* anyRow(view, where)) {
    throw new ValidationError([
      {
        path,
        message: `Cannot unlink the ${target.name}, whose ${far.name} is required. Delete it, or link it elsewhere`,
      },
    ])
  }
}

const isDuplicate = (error: unknown): boolean => error instanceof DuplicateKeyError

function* link(store: Store, relation: RelationInfo, owner: unknown, keys: FieldValues[]): Operation<void> {
  const { target, far, link: through } = relation
  const view = { store, model: target }
  const listed = { or: matchingKeys(target, keys) }
  if ((yield* countRows(view, listed)) < keys.length) {
    if (isScoped(store, target)) throw notFound(target)
    throw new ForeignKeyError(`The ${target.name} to link to ${relation.name} does not exist.`, {
      fields: [relation.name],
    })
  }
  if (!through) {
    yield* updateMatching(view, { and: [listed, { [far.name]: { ne: owner } }] }, { [far.name]: owner })
    return
  }
  const wanted = keys.map((key) => key[far.name])
  try {
    yield* atomically(through.model.bind, addMissingLinks(store, through, owner, wanted), isDuplicate)
  } catch (error) {
    // A caller at the other end holds another row's lock, and may have just added one of the same links.
    if (!isDuplicate(error)) throw error
    yield* addMissingLinks(store, through, owner, wanted)
  }
}

/** Unlinks and links rows that exist. The owner's row is locked or new, so two writes to it cannot race here. */
export function* relink(
  store: Store,
  relation: RelationInfo,
  owner: unknown,
  commands: Commands,
  path: string,
): Operation<void> {
  const [kept, dropped, added] = [commands.set, commands.unlink, [...(commands.set ?? []), ...(commands.link ?? [])]]
  if (kept) yield* unlink(store, relation, owner, readKeys(relation, added, path), true, path)
  if (dropped?.length) yield* unlink(store, relation, owner, readKeys(relation, dropped, path), false, path)
  if (added.length > 0) yield* link(store, relation, owner, readKeys(relation, added, path))
}
