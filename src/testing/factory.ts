import { z } from 'zod'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { type ModelInfo, modelInfo } from '../model/model-info.js'
import type { AnyModel, FieldName, InputOf, OptionalIn, RelationOf, ShapeOf, TargetOf } from '../model/shape.js'
import type { Database } from '../repository/database.js'
import type { NewRow } from '../repository/types/input.js'
import { RowMaker } from './fake/create-row.js'
import { foreignKeysOf, ModelFaker } from './fake/model-values.js'
import { fakeInput } from './fake/schema-input.js'
import { common, Source } from './fake/source.js'
import { running } from './observer.js'
import { TestError } from './test-error.js'

/** Values that take the place of fake ones, or a function that gives them for each item, counted from 0. */
export type Overrides<Values> = Values | ((index: number) => Values)

/** What can be given for a model's row. A parent is a row that exists, or the overrides of a new one. */
export type ModelValues<M extends AnyModel> = {
  [K in keyof ShapeOf<M>]?: ShapeOf<M>[K] extends { '~field': unknown }
    ? InputOf<ShapeOf<M>[K]> | undefined
    : RelationOf<ShapeOf<M>[K]>['kind'] extends 'belongsTo'
      ? InstanceType<TargetOf<M, K>> | ModelValues<TargetOf<M, K>> | null
      : NewRow<M>[K & keyof NewRow<M>]
}

type Built<M extends AnyModel> = {
  [K in Exclude<FieldName<M>, OptionalIn<ShapeOf<M>>>]: InputOf<ShapeOf<M>[K]>
} & { [K in OptionalIn<ShapeOf<M>>]?: InputOf<ShapeOf<M>[K]> }

/** How a factory makes its data. */
export interface FactoryOptions<Values> {
  /** The same seed and the same calls give the same data. */
  readonly seed?: number | undefined
  /** Overrides for every item. The index counts all that the factory has made. */
  readonly defaults?: Overrides<Values> | undefined
  /** Where a model's rows are created. Inside `client.run`, it is by default the client's database. */
  readonly db?: Database | undefined
}

/** Makes valid data. Make one with `factory`. */
export interface Factory<Item, Values = Partial<Item>> {
  /** One item. It touches no database. */
  build(overrides?: Overrides<Values>): Item
  buildMany(count: number, overrides?: Overrides<Values>): Item[]
}

/** Makes a model's rows. What it builds is what a repository's `add` takes. */
export interface ModelFactory<M extends AnyModel> extends Factory<Built<M>, ModelValues<M>> {
  /** Stores a row, and a new parent for each required foreign key that is not given. */
  create(overrides?: Overrides<ModelValues<M>>): Promise<InstanceType<M>>
  /** Stores all of the rows, or none. */
  createMany(count: number, overrides?: Overrides<ModelValues<M>>): Promise<InstanceType<M>[]>
}

type Values = Record<string, unknown>

// Factories with no seed share their database's stream, so that two of them do not make the same rows.
const sources = new WeakMap<Database, Source>()

function indexes(count: number) {
  if (Number.isInteger(count) && count >= 0) return Array.from({ length: count }, (_, index) => index)
  throw new ConfigError('invalid_option', 'A factory takes how many to make first, as a whole number from 0.')
}

function buildValues(model: ModelInfo, source: Source, overrides: Values) {
  if (model.abstract) {
    throw new TestError('cannot_fake', `${model.name} is abstract. Build one of its children, or use create().`)
  }
  const unknown = Object.keys(overrides).find((name) => !model.field.has(name) && !model.relations.has(name))
  if (unknown) throw new ConfigError('unknown_option', `${model.name} has no field or relation "${unknown}".`)
  const foreignKeys = foreignKeysOf(model, [])
  const given = { ...overrides }
  for (const { relation, field, target, targetField } of foreignKeys) {
    const parent = given[relation.name]
    if (relation.kind !== 'belongsTo' || parent === undefined) continue
    if (parent !== null && !(parent instanceof target.root.class)) {
      throw new TestError(
        'cannot_fake',
        `build() stores nothing, so ${model.name}.${relation.name} must be a row. Use create().`,
      )
    }
    given[field.name] = parent && Reflect.get(parent, targetField.name)
    delete given[relation.name]
  }
  return new ModelFaker(model, source, foreignKeys).candidates(given).next().value.values
}

/** A factory of a model's rows: valid, plausible, and unique where they must be. */
export function factory<M extends AnyModel>(model: M, options?: FactoryOptions<ModelValues<M>>): ModelFactory<M>
/** A factory of inputs that a Zod schema accepts. For a DTO, those are what a client would send. */
export function factory<Schema extends z.ZodType>(
  schema: Schema,
  options?: Omit<FactoryOptions<NoInfer<Partial<z.input<Schema>>>>, 'db'>,
): Factory<z.input<Schema>>
export function factory(subject: AnyModel | z.ZodType, options: FactoryOptions<unknown> = {}): Factory<unknown, never> {
  const isSchema = subject instanceof z.ZodType
  checkOptionNames('factory', options, ['seed', 'defaults', ...(isSchema ? [] : ['db'])])
  const { seed, defaults } = options
  if (seed !== undefined && !Number.isSafeInteger(seed)) {
    throw new ConfigError('invalid_option', 'The seed of a factory must be a whole number.')
  }
  const own = new Source(seed ?? common)
  let made = 0

  function sourceFor(db: Database | undefined) {
    if (!db || seed !== undefined) return own
    const shared = sources.get(db) ?? new Source(0)
    sources.set(db, shared)
    return shared
  }

  function given(overrides: unknown, index: number): unknown {
    const resolve = (each: unknown, at: number) => (typeof each === 'function' ? each(at) : each)
    const [usual, special] = [resolve(defaults, made++), resolve(overrides, index)]
    return usual && special && typeof special === 'object' && !Array.isArray(special)
      ? { ...usual, ...special }
      : (special ?? usual)
  }

  const building = (make: (given: unknown) => unknown) => ({
    build: (overrides?: unknown) => make(given(overrides, 0)),
    buildMany: (count: number, overrides?: unknown) => indexes(count).map((index) => make(given(overrides, index))),
  })
  if (isSchema) return building((values) => fakeInput(subject, own, values))

  const model = modelInfo(subject)
  async function createMany(count: number, overrides?: unknown) {
    const db = options.db ?? running.get()?.app?.db
    if (!db) {
      const name = model.name
      const message = `The factory of ${name} has no database. Use client.factory(${name}), or factory(${name}, { db }).`
      throw new TestError('no_database', message)
    }
    const maker = new RowMaker(db, sourceFor(db))
    const all = indexes(count)
    return db.transaction(async () => {
      const rows: Values[] = []
      for (const index of all) rows.push(await maker.create(model, { ...(given(overrides, index) as Values) }))
      return rows
    })
  }
  const creating = { createMany, create: async (overrides?: unknown) => (await createMany(1, overrides))[0] }
  return { ...building((values) => buildValues(model, sourceFor(options.db), { ...(values as Values) })), ...creating }
}
