import fc, { type Arbitrary } from 'fast-check'
import { type Data, domains, isNullable, type Query } from './oracle.js'

const merged = (part: Arbitrary<Data>, minLength: number) =>
  fc.array(part, { minLength, maxLength: 2 }).map((parts): Data => Object.assign({}, ...parts))
const keyed = (keys: string[], value: Arbitrary<unknown>) =>
  fc.tuple(fc.constantFrom(...keys), value).map(([key, given]): Data => ({ [key]: given }))
const partial = (parts: Record<string, Arbitrary<unknown>>) =>
  fc.record(parts, { requiredKeys: [], noNullPrototype: true }) as Arbitrary<Query>
const valueIn = (name: string) => fc.constantFrom(...(domains[name] ?? []))
const searched = fc.oneof(valueIn('name'), fc.constantFrom('%', '_', 'ß', 'ss', 'Σ', 'ς', 'ИР', '本', '*', '['))

/** A value that a row may hold in a field. */
export const storedIn = (name: string) => (isNullable(name) ? fc.option(valueIn(name), { freq: 4 }) : valueIn(name))

function filterOn(name: string): Arbitrary<Data> {
  const equalities = [
    keyed(['eq', 'ne'], storedIn(name)),
    keyed(['in', 'notIn'], fc.array(storedIn(name), { maxLength: 3 })),
    keyed(['isNull'], fc.boolean()),
  ]
  const ranges = [
    keyed(['gt', 'gte', 'lt', 'lte'], valueIn(name)),
    keyed(['between'], fc.tuple(valueIn(name), valueIn(name))),
  ]
  const plain = merged(fc.oneof(...equalities, ...ranges), 1)
  if (!['name', 'note', 'choice'].includes(name)) return plain
  const textual = fc.oneof(...equalities, {
    weight: 3,
    arbitrary: keyed(['contains', 'startsWith', 'endsWith'], searched),
  })
  return fc.oneof(
    plain,
    fc.tuple(textual, fc.boolean()).map(([tests, ignoreCase]) => ({ ...tests, ignoreCase })),
  )
}

function whereOver(names: string[], depth: number): Arbitrary<Data> {
  const leaf = fc.oneof(...names.map((name) => keyed([name], filterOn(name))))
  if (depth === 0) return merged(leaf, 0)
  const inner = whereOver(names, depth - 1)
  const fields = fc.subarray(['name', 'note', 'choice'], { minLength: 1 })
  const entry = fc.oneof(
    { weight: 3, arbitrary: leaf },
    { weight: 2, arbitrary: keyed(['and', 'or', 'or'], fc.array(inner, { maxLength: 3 })) },
    { weight: 2, arbitrary: keyed(['not'], inner) },
    keyed(['children', 'peers'], keyed(['some', 'none', 'every'], inner)),
    keyed(['parent'], keyed(['is', 'isNot'], fc.option(inner))),
    keyed(
      ['search'],
      fc.record({ text: searched, fields, ignoreCase: fc.boolean() }, { requiredKeys: ['text', 'fields'] }),
    ),
  )
  return merged(entry, 0)
}

/** Random queries on some fields, with filters `depth` deep: any, and those that a cursor can follow. */
export function queriesOver(names: string[], depth: number) {
  const how = fc.record(
    { direction: fc.constantFrom('asc', 'desc'), nulls: fc.constantFrom('first', 'last') },
    { requiredKeys: ['direction'] },
  )
  const own = keyed(names, how)
  const ownOrder = fc.uniqueArray(own, { maxLength: 3, selector: (term) => Object.keys(term)[0] })
  const related = keyed(['parent'], fc.oneof(own, keyed(['parent'], own)))
  const orderBy = fc.oneof(
    ownOrder,
    ownOrder,
    fc.tuple(related, ownOrder).map(([first, rest]) => [first, ...rest]),
  )
  const withDeleted = fc.boolean()
  const loadTo = (levels: number): Arbitrary<Data> => {
    const shared = { where: whereOver(names, depth - 1), withDeleted }
    const rows = { ...shared, ...(levels > 1 && { load: loadTo(levels - 1) }) }
    const count = partial(shared).map((query) => ({ ...query, count: true }))
    const many = partial({ ...rows, orderBy, limit: fc.nat(2) })
    return merged(
      fc.oneof(keyed(['parent'], partial(rows)), keyed(['children', 'peers'], fc.oneof(many, many, count))),
      0,
    )
  }
  const common = { where: whereOver(names, depth), withDeleted, load: loadTo(depth) }
  return {
    byOffset: partial({ ...common, orderBy, limit: fc.nat(12), offset: fc.nat(8) }),
    byCursor: partial({ ...common, load: loadTo(1), orderBy: ownOrder }),
  }
}
