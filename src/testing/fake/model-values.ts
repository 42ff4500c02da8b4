import { z } from 'zod'
import { inputSchemaOf } from '../../dto/field-schema.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { type Reference, referencesOf } from '../../model/references.js'
import { fieldsOfGroup } from '../../model/table-plan.js'
import { cannotMake, fakeValue } from './schema-value.js'
import { attempts, fingerprint, type Source, type Want } from './source.js'

/** The foreign keys that a model holds, as the relations of `models` declare them. */
export function foreignKeysOf(model: ModelInfo, models: readonly ModelInfo[]): Reference[] {
  const all = [model, ...models].flatMap(({ relations }) => [...relations.values()].flatMap(referencesOf))
  const held = all.filter(({ holder }) => model.lineage.includes(holder))
  return held.filter((one) => held.find(({ field }) => field === one.field) === one)
}

/** Fields in which no two rows may agree. */
type Group = readonly FieldInfo[]

function uniqueGroupsOf(model: ModelInfo): Group[] {
  const declared = model.lineage.flatMap(({ options }) => options.uniques ?? [])
  return [
    model.key,
    ...model.fields.filter(({ unique }) => unique).map((field) => [field]),
    ...declared.map((group) => fieldsOfGroup(model, group)),
  ]
}

/** Makes the values of one model's rows. */
export class ModelFaker {
  readonly #groups: readonly Group[]
  readonly #faked: ReadonlyMap<FieldInfo, z.ZodType>

  constructor(
    private readonly model: ModelInfo,
    private readonly source: Source,
    foreignKeys: readonly Reference[],
  ) {
    this.#groups = uniqueGroupsOf(model)
    const isFaked = (field: FieldInfo) => {
      if (field.generated || field.role) return false
      if (field.default)
        return 'value' in field.default && (field.unique || (field.primaryKey && model.key.length === 1))
      // A value in a field that only the app writes, such as `bannedAt`, would put the row in a special state.
      return !field.nullable || (field.writable && !foreignKeys.some((key) => key.field === field))
    }
    this.#faked = new Map(
      model.fields.filter(isFaked).map((field) => [field, inputSchemaOf({ ...field, unique: false })]),
    )
  }

  /**
   * Yields rows, each with the unique groups that the factory had a say in, until the caller takes one. No row repeats
   * what the source has given before.
   */
  *candidates(given: FieldValues): Generator<{ values: FieldValues; groups: readonly Group[] }, never> {
    const open = [...this.#faked.keys()].filter(({ name }) => given[name] === undefined)
    const values = { ...given }
    let redraw = open
    let clash: Group = []
    for (let attempt = 0; attempt < attempts * 5; attempt++) {
      for (const field of redraw)
        values[field.name] = this.#fake(field, attempt < attempts ? attempt : 3 + (attempt % 50))
      const groups = this.#groups.filter((group) => group.length > 0 && group.every(({ name }) => values[name] != null))
      const mine = groups.filter((group) => group.some((field) => open.includes(field)))
      const seen = (group: Group) => this.source.given(group.map(({ owner, name }) => `${owner}.${name}`).join())
      const print = (group: Group) => fingerprint(group.map(({ name }) => values[name]))
      const taken = mine.find((group) => seen(group).has(print(group)))
      if (!taken) {
        for (const group of groups) seen(group).add(print(group))
        yield { values: { ...values }, groups: mine }
      }
      clash = taken ?? mine.flat()
      redraw = open.filter((field) => clash.includes(field))
    }
    const path = clash.map(({ name }) => `${this.model.name}.${name}`).join(' with ')
    throw cannotMake({ path }, 'it is unique, and no value that is still free was found')
  }

  #fake(field: FieldInfo, attempt: number) {
    const schema = this.#faked.get(field) as z.ZodType
    const { name } = field
    const path = `${this.model.name}.${name}`
    const want: Want = { source: this.source, name, owner: this.model.name, path, attempt, depth: 0 }
    const sent = fakeValue(field.nullable && attempt > 0 ? (schema as z.ZodNullable).unwrap() : schema, want)
    try {
      return schema.parse(sent)
    } catch (error) {
      if (error instanceof z.core.$ZodAsyncError) throw cannotMake(want, 'its schema is asynchronous')
      throw error
    }
  }
}
