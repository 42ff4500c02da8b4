import type { z } from 'zod'
import { dto } from '../../dto/index.js'
import type { CompiledRoute } from '../../http/compile-route.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import type { Database } from '../../repository/database.js'
import { internalsOf } from '../../repository/internals.js'
import { RowMaker } from '../fake/create-row.js'
import { foreignKeysOf } from '../fake/model-values.js'
import { fakeInput, shapesOf } from '../fake/schema-input.js'
import { issuesIn } from '../fake/schema-value.js'
import { Source } from '../fake/source.js'
import { fieldNamed, onWire } from './wire.js'

/** A request's body, and the values that a row should have after it. */
export interface Write {
  readonly json: FieldValues
  readonly expected: FieldValues
}

/** The rows of the model that is being checked, as the database has them, and bodies to change them with. */
export class Subject {
  readonly #source = new Source(1)
  readonly #maker: RowMaker
  /** The class of the rows that are made. */
  readonly model: ModelInfo

  constructor(
    private readonly db: Database,
    asked: ModelInfo,
    private readonly given: FieldValues,
    private readonly members: FieldValues,
  ) {
    this.#maker = new RowMaker(db, this.#source)
    this.model = internalsOf(db).catalog.classes(asked)[0] ?? asked
  }

  get #rows() {
    return this.db.repository(this.model.class)
  }

  all(): Promise<FieldValues[]> {
    return this.#rows.list() as Promise<FieldValues[]>
  }

  add(): Promise<FieldValues> {
    return this.#maker.create(this.model, this.given)
  }

  /** The row as it is now. */
  async reread(row: FieldValues): Promise<FieldValues | undefined> {
    return ((await this.#rows.list({ where: this.#keyOf(row) })) as FieldValues[])[0]
  }

  /** A row that was there and is not any more, whose key is thus sure to be well formed and free. */
  async gone(): Promise<FieldValues> {
    const row = await this.add()
    await this.#rows.deleteWhere(this.#keyOf(row))
    return row
  }

  /** Tells one row from another. */
  identify(row: FieldValues): string {
    return JSON.stringify(this.model.key.map((field) => onWire(field, row[field.name])))
  }

  /** A valid body for a route. For a row that exists, it keeps the key and the parents. */
  async write(route: CompiledRoute, row?: FieldValues): Promise<Write> {
    const { model } = this
    const schema: z.ZodType = route.route.options.body ?? dto.write(model.class)
    const parents = foreignKeysOf(model, internalsOf(this.db).catalog.models).map(({ field }) => field)
    const kept = row ? [...model.key, ...parents].map(({ name }) => [name, row[name]]) : []
    const values = await this.#maker.values(model, { ...this.given, ...Object.fromEntries(kept) })
    const { discriminator } = model.roles
    const shapes = shapesOf(schema)
    const isOwn = (shape: z.core.$ZodShape) => {
      const member = discriminator && shape[discriminator.wireName]
      return member && issuesIn(member, model.identity).length === 0
    }

    const fixed: FieldValues = {}
    for (const [name, member] of Object.entries(shapes.find(isOwn) ?? shapes[0] ?? {})) {
      const field = fieldNamed(model, name)
      const value = field && (field === discriminator ? model.identity : values[field.name])
      const takes = (each: unknown) => issuesIn(member, each).length === 0
      if (field && value !== undefined && !field.type.prepare && !field.schema && takes(onWire(field, value))) {
        fixed[name] = onWire(field, value)
      } else if (model.relations.has(name) || (field && (field.role || parents.includes(field)))) {
        // A made-up version or parent would be refused, and rightly.
        if (takes(undefined)) fixed[name] = undefined
      }
    }
    const json = JSON.parse(JSON.stringify(fakeInput(schema, this.#source, { ...fixed, ...this.members })))
    return { json, expected: await this.expectedOf(route, json) }
  }

  /** What a body comes to, by the model's names. It is empty where the route would refuse the body. */
  async expectedOf(route: CompiledRoute, json: FieldValues): Promise<FieldValues> {
    const schema: z.ZodType = route.route.options.body ?? dto.patch(this.model.class)
    return { ...((await schema.safeParseAsync(json)).data as FieldValues) }
  }

  #keyOf(row: FieldValues) {
    return Object.fromEntries(this.model.key.map(({ name }) => [name, row[name]])) as never
  }
}
