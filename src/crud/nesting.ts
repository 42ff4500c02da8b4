import type { z } from 'zod'
import { typeSchemaOf } from '../dto/field-schema.js'
import { ConfigError, ValidationError } from '../errors/index.js'
import { pathParameter } from '../http/flatten-routes.js'
import type { Catalog } from '../model/catalog.js'
import type { FieldInfo } from '../model/field-info.js'
import { memoize } from '../model/memoize.js'
import type { ModelInfo } from '../model/model-info.js'
import type { AnyModel } from '../model/shape.js'
import type { Database } from '../repository/database.js'
import { notFound, primitiveOf } from '../repository/keys.js'
import type { Where } from '../repository/types/where.js'
import type { Values } from './row-key.js'

/** A model, and the path parameter that gives each of some of its fields. */
interface Level {
  readonly model: ModelInfo
  readonly given: Map<FieldInfo, string>
}

const keysNamedFromAfar = memoize((catalog: Catalog) => {
  const keys = new Map<FieldInfo, [ModelInfo, FieldInfo]>()
  const relations = catalog.models.flatMap((model) => [...model.relations.values()])
  // Backwards, so that the first relation to name a key is the one that stays.
  for (const { kind, owner, target, near, far, link } of relations.reverse()) {
    if (link) keys.set(link.far, [target, far]).set(link.near, [owner, near])
    else if (kind !== 'belongsTo') keys.set(far, [owner, near])
  }
  return keys
})

/** The model and field that a foreign key refers to, from whichever end the relation was declared. */
export function referredBy(catalog: Catalog, model: ModelInfo, key: FieldInfo): [ModelInfo, FieldInfo] | undefined {
  const own = [...model.relations.values()].find(({ kind, near }) => kind === 'belongsTo' && near === key)
  if (own) return [own.target, own.far]
  return keysNamedFromAfar(catalog).get(key)
}

function whereOf({ given }: Level, params: Values): Values {
  return Object.fromEntries([...given].map(([{ name }, parameter]) => [name, { eq: params[parameter] }]))
}

/** Refuses a body that gives a field another value than the path does. Like a repository, it goes by the model's names. */
export function checkAgainstPath(field: FieldInfo, value: unknown, inPath: unknown): void {
  if (value === undefined || primitiveOf(field, value) === primitiveOf(field, inPath)) return
  throw new ValidationError([{ path: field.name, message: 'Must equal the key in the path' }])
}

/** What the parameters in a resource's own path mean: each gives a field of its rows, or of one of their parents. */
export class Nesting {
  readonly shape: Record<string, z.ZodType> = {}
  /** The model's own fields that the path gives, each with its parameter. */
  readonly given = new Map<FieldInfo, string>()
  /** The nearest parent's, or empty. */
  readonly parentName: string
  readonly #own: Level
  /** Outermost first. */
  readonly #parents: Level[] = []

  constructor(
    owner: string,
    catalog: Catalog,
    model: ModelInfo,
    path: string,
    pathFields: Readonly<Record<string, string | false>> = {},
  ) {
    this.#own = { model, given: this.given }
    const refuse = (fault: string) => new ConfigError('invalid_crud', `${owner} at ${path} ${fault}`)
    const parameters = [...path.matchAll(pathParameter)].map(([, name = '*']) => name)
    const stray = Object.keys(pathFields).find((name) => !parameters.includes(name))
    if (stray !== undefined) throw refuse(`has "${stray}" in its "pathFields", but not in its path. Remove it.`)

    // From the inside out, since an outer parameter may belong to the parent that an inner one names.
    for (const parameter of parameters.toReversed()) {
      const name = Object.hasOwn(pathFields, parameter) ? pathFields[parameter] : parameter
      if (name === false) continue
      for (const level of [this.#own, ...this.#parents]) this.#place(catalog, level, parameter, name)
      if (Object.hasOwn(this.shape, parameter)) continue
      throw refuse(
        `cannot tell which rows ":${parameter}" confines it to. Name the parameter after a field of ${model.name} ` +
          `other than its own key, or say so: pathFields: { ${parameter}: 'someField' }, or false for none.`,
      )
    }
    this.parentName = this.#parents.at(-1)?.model.name ?? ''
  }

  get confines(): boolean {
    return this.given.size > 0
  }

  /** Throws `NotFoundError` for the outermost parent that is missing, out of scope, or not under its own parent. */
  async requireParents(db: Database, params: Values): Promise<void> {
    for (const level of this.#parents) {
      if (!(await db.repository(level.model.class).exists(whereOf(level, params) as Where<AnyModel>)))
        throw notFound(level.model)
    }
  }

  /** The rows under the path. */
  where(params: Values): Values {
    return whereOf(this.#own, params)
  }

  /** Gives a row back if it lies under the path. One that does not is treated as missing. */
  checked(row: Values, params: Values): Values {
    for (const [field, parameter] of this.given) {
      if (primitiveOf(field, row[field.name]) !== primitiveOf(field, params[parameter])) throw notFound(this.#own.model)
    }
    return row
  }

  /** Sets the fields that the path gives. The body may repeat them, but not change them. */
  fill(body: Values, params: Values): Values {
    for (const [field, parameter] of this.given) {
      checkAgainstPath(field, body[field.name], params[parameter])
      body[field.name] = params[parameter]
      for (const { kind, near, name } of this.#own.model.relations.values()) {
        if (kind !== 'belongsTo' || near !== field || body[name] === undefined) continue
        throw new ValidationError([{ path: name, message: 'Is given by the path' }])
      }
    }
    return body
  }

  #place(catalog: Catalog, { model, given }: Level, parameter: string, name: string | undefined) {
    const field = model.fields.find((it) => it.type.comparable && (it.name === name || it.wireName === name))
    if (!field || given.has(field)) return
    const [parent, referred] = referredBy(catalog, model, field) ?? []
    // In /authors/:id/books, the id is not a book's.
    if (!parent && field.primaryKey && model.key.length === 1) return
    given.set(field, parameter)
    this.shape[parameter] ??= typeSchemaOf(field)
    if (!parent || !referred || this.#parents.some((level) => level.given.get(referred) === parameter)) return
    this.#parents.unshift({ model: parent, given: new Map([[referred, parameter]]) })
  }
}
