import { basename } from 'node:path'
import pluralize from 'pluralize'
import type { Catalog } from '../../model/catalog.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { ModelInfo } from '../../model/model-info.js'

/** A name without its letter case, spaces and punctuation. */
const plain = (name: string): string =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '')

/** The matches of the first test that finds some. */
function firstMatches<T>(items: readonly T[], tests: readonly ((item: T) => boolean)[]): T[] {
  return tests.map((test) => items.filter(test)).find(({ length }) => length > 0) ?? []
}

/** The fields that a column's name may mean. `AlbumId` means the `id` of Album, unless it has an `albumId`. */
export function fieldsNamed(model: ModelInfo, given: string): FieldInfo[] {
  const wanted = plain(given)
  const owners = model.lineage.flatMap(({ name, table }) => [name, table, pluralize.singular(table)])
  return firstMatches(model.fields, [
    ({ name }) => name === given,
    ({ wireName, column }) => wireName === given || column === given,
    ({ name, wireName, column }) => wanted !== '' && [name, wireName, column].map(plain).includes(wanted),
    ({ name, primaryKey }) => primaryKey && owners.some((owner) => plain(owner + name) === wanted),
  ])
}

/** Finds the model that some rows are for. */
export class ModelNames {
  /** All that take rows, the links that Athanor makes included. */
  readonly models: readonly ModelInfo[]
  readonly #catalog: Catalog

  constructor(catalog: Catalog) {
    const owners = [...catalog.owners.values()].map(({ model }) => model)
    this.models = [...new Set([...catalog.models.filter(({ readOnly }) => !readOnly), ...owners])]
    this.#catalog = catalog
  }

  /** The one model that has this name or table, in any case, singular or plural. */
  named(given: string): ModelInfo | undefined {
    const namesOf = ({ name, table, parent }: ModelInfo): string[] => (parent?.table === table ? [name] : [name, table])
    const [only, other] = firstMatches(this.models, [
      ({ name }) => name === given,
      (model) => namesOf(model).includes(given),
      (model) => namesOf(model).map(plain).includes(plain(given)),
      (model) => namesOf(model).some((name) => plain(pluralize(name)) === plain(pluralize(given))),
    ])
    return other ? undefined : only
  }

  ofFile(file: string): ModelInfo | undefined {
    return this.named(basename(file).replace(/\..*/, ''))
  }

  /** Whether a model, or a class under it, has a field of this name. */
  knows(model: ModelInfo, column: string): boolean {
    return this.#catalog.family(model).some((member) => fieldsNamed(member, column).length > 0)
  }

  /** The models that have all of these columns, and need no other. Of a hierarchy, it gives the highest that fits. */
  fitting(columns: readonly string[]): ModelInfo[] {
    const fits = this.models.filter((model) => {
      const given = columns.flatMap((column) => fieldsNamed(model, column))
      const mixed = given.some(({ role }) => role === 'discriminator')
      return (
        (mixed
          ? columns.every((column) => this.knows(model, column))
          : given.length >= columns.length && !model.abstract) &&
        model.fields.every(
          (field) => given.includes(field) || field.nullable || field.default || field.generated || field.role,
        )
      )
    })
    return fits.filter(({ parent }) => !parent || !fits.includes(parent))
  }
}
