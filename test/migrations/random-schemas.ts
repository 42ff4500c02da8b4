import { type AnyModel, belongsTo, DefaultBase, type Field, field } from 'athanor'

type AnyField = Field<unknown, unknown, never>

const date = (text: string) => new Date(text)
const uuids = [1, 2, 3].map((digit) => `0000000${digit}-0000-4000-8000-00000000000a`)
const long = (end: string) => `${'é'.repeat(600)}${end}`

/** Types, each with a value for each of three rows. Those of one family can become each other, with the same values. */
const families = [
  [
    [() => field.string({ max: 5 }), ["it's", 'a\\b', '😀é']],
    [() => field.string({ max: 2000 }), ["it's", 'a\\b', '😀é']],
    [() => field.text(), ["it's", 'a\\b', '😀é']],
    [() => field.enum(["it's", 'a\\b', '😀é']), ["it's", 'a\\b', '😀é']],
    [() => field.enum(['more', "it's", 'a\\b', '😀é']), ["it's", 'a\\b', '😀é']],
  ],
  [
    [() => field.int(), [0, -7, 2147483647]],
    [() => field.int({ bits: 64 }), [0, -7, 2147483647]],
    [() => field.bigint(), [0n, -7n, 2147483647n]],
    [() => field.float(), [0, -7, 2147483647]],
    [() => field.decimal({ precision: 12, scale: 2 }), ['0.00', '-7.00', '2147483647.00']],
    [() => field.decimal({ precision: 30, scale: 4 }), ['0.0000', '-7.0000', '2147483647.0000']],
  ],
  [
    [() => field.float(), [0.1, -12.25, 1234567.89]],
    [() => field.decimal({ precision: 9, scale: 2 }), ['0.10', '-12.25', '1234567.89']],
    [() => field.decimal({ precision: 15, scale: 3 }), ['0.100', '-12.250', '1234567.890']],
    [() => field.decimal({ precision: 20, scale: 2 }), ['0.10', '-12.25', '1234567.89']],
    [() => field.decimal({ precision: 40, scale: 5 }), ['0.10000', '-12.25000', '1234567.89000']],
  ],
  [
    [() => field.bigint(), [1n, -20n, 9007199254740993n]],
    [() => field.decimal({ precision: 20, scale: 0 }), ['1', '-20', '9007199254740993']],
    [() => field.string({ max: 30 }), ['1', '-20', '9007199254740993']],
  ],
  [
    [() => field.uuid(), uuids],
    [() => field.string({ max: 40 }), uuids],
  ],
  [
    [() => field.date(), ['1890-09-15', '2000-02-29', '2038-12-31']],
    [() => field.dateTime(), ['1890-09-15', '2000-02-29', '2038-12-31'].map(date)],
  ],
  [
    [() => field.text(), ['a', 'b', 'c'].map(long)],
    [() => field.string({ max: 700 }), ['a', 'b', 'c'].map(long)],
  ],
  [
    [() => field.boolean(), [true, false, true]],
    [() => field.int(), [1, 0, 1]],
  ],
  [
    [() => field.json(), [[1], 'text', true]],
    [() => field.text(), ['[1]', '"text"', 'true']],
  ],
  [[() => field.bytes(), [[0, 255], [39], [1, 2]].map((bytes) => new Uint8Array(bytes))]],
] as unknown as [() => AnyField, unknown[]][][]
/** These repeat a value, or cannot be compared. */
const unindexed = [7, 8]

const keys = [
  [() => field.identity(), () => field.int({ bits: 64 }), [1, 2, 3]],
  [() => field.identity({ sequence: true }), () => field.int({ bits: 64 }), [1, 2, 3]],
  [() => field.int().primaryKey(), () => field.int(), [1, 2, 3]],
  [() => field.uuid().primaryKey(), () => field.uuid(), uuids],
  [() => field.text().primaryKey(), () => field.text(), uuids],
] as unknown as [() => AnyField, () => AnyField, unknown[]][]

interface ColumnPlan {
  readonly id: number
  name: string
  family: number
  variant: number
  nullable: boolean
  hasDefault: boolean
  index: 'none' | 'index' | 'unique'
}

interface TablePlan {
  readonly id: number
  name: string
  keyName: string
  key: number
  comment: string | undefined
  checked: boolean
  paired: boolean
  columns: ColumnPlan[]
  references: { readonly id: number; name: string; target: number; onDelete: 'cascade' | 'restrict' | 'setNull' }[]
}

export type SchemaPlan = TablePlan[]

/** Random schemas and changes to them, from a seed. */
export class Schemas {
  #state: number
  #count = 0

  constructor(seed: number) {
    this.#state = seed * 7919
  }

  first(): SchemaPlan {
    const plan = [this.#table(), this.#table(), this.#table()]
    for (const table of [...plan, ...plan]) if (this.#below(2)) this.#refer(table, plan)
    return plan
  }

  changed(old: SchemaPlan): SchemaPlan {
    const plan = structuredClone(old)
    for (let left = 6; left > 0; left--) this.#change(plan)
    return plan
  }

  #change(plan: SchemaPlan): void {
    const table = this.#pick(plan)
    const column = this.#pick([...table.columns, ...(table.columns.length > 0 ? [] : [this.#column()])])
    const [reference] = table.references
    const retype = () => Object.assign(column, { variant: this.#below(families[column.family]?.length ?? 1) })
    this.#pick<() => unknown>([
      retype,
      retype,
      retype,
      () => Object.assign(table, { name: this.#name('t') }),
      () => Object.assign(table, { keyName: this.#name('k') }),
      () => Object.assign(table, { key: table.key < 3 ? this.#below(3) : 3 + this.#below(2) }),
      () => Object.assign(table, { comment: table.comment ? undefined : "It's \\ here" }),
      () => Object.assign(table, { checked: !table.checked }),
      () => Object.assign(table, { paired: !table.paired }),
      () => Object.assign(column, { name: this.#name('c') }),
      () => Object.assign(column, { nullable: !column.nullable }),
      () => Object.assign(column, { hasDefault: !column.hasDefault }),
      () => Object.assign(column, { index: this.#pick(['none', 'index', 'unique']) }),
      () =>
        table.columns.push({
          ...this.#column(),
          index: 'none',
          ...this.#pick([{ nullable: true }, { hasDefault: true }]),
        }),
      () => table.columns.splice(this.#below(table.columns.length), 1),
      () => this.#refer(table, plan),
      () => table.references.pop(),
      () => reference && Object.assign(reference, { name: this.#name('r') }),
      () => reference && Object.assign(reference, { onDelete: this.#pick(['cascade', 'restrict', 'setNull']) }),
      () => plan.push(this.#table()),
      () => {
        if (plan.length > 1) plan.splice(plan.indexOf(table), 1)
        for (const each of plan)
          each.references = each.references.filter(({ target }) => plan.some(({ id }) => id === target))
      },
    ])()
  }

  #refer(table: TablePlan, plan: SchemaPlan): void {
    const onDelete = this.#pick(['cascade', 'restrict', 'setNull'] as const)
    table.references.push({ id: ++this.#count, name: this.#name('r'), target: this.#pick(plan).id, onDelete })
  }

  #table(): TablePlan {
    const [id, name, key] = [++this.#count, this.#name('t'), this.#below(keys.length)]
    const columns = [this.#column(), this.#column(), this.#column()]
    return {
      id,
      name,
      keyName: 'id',
      key,
      comment: undefined,
      checked: !this.#below(3),
      paired: !this.#below(3),
      columns,
      references: [],
    }
  }

  #column(): ColumnPlan {
    const family = this.#below(families.length)
    return {
      id: ++this.#count,
      name: this.#name('c'),
      family,
      variant: this.#below(families[family]?.length ?? 1),
      nullable: !this.#below(3),
      hasDefault: !this.#below(3),
      index: this.#pick(['none', 'index', 'unique']),
    }
  }

  #name(prefix: string): string {
    return `${prefix}${++this.#count}${this.#pick(['', '', ' "Odd\'`', `_${'long'.repeat(12)}`])}`
  }

  #pick<T>(items: readonly T[]): T {
    return items[this.#below(items.length)] as T
  }

  #below(limit: number): number {
    this.#state = (Math.imul(this.#state, 1664525) + 1013904223) >>> 0
    return Math.floor((this.#state / 2 ** 32) * limit)
  }
}

const typeOf = ({ family, variant }: ColumnPlan) => families[family]?.[variant] as [() => AnyField, unknown[]]
const keyOf = (plan: SchemaPlan, table: number) =>
  keys[plan.find(({ id }) => id === table)?.key ?? 0] as (typeof keys)[0]

function fieldOf(column: ColumnPlan) {
  const [make, values] = typeOf(column)
  let made = make().column(column.name) as AnyField
  if (column.nullable) made = made.nullable() as AnyField
  if (column.hasDefault) made = made.default(values[0]) as AnyField
  return column.index === 'none' || unindexed.includes(column.family) ? made : made[column.index]()
}

/** A field is named for its column's `id`, so it keeps its name whatever its column is called. */
export function modelsOf(plan: SchemaPlan): Map<number, AnyModel> {
  const models = new Map<number, AnyModel>()
  for (const table of plan) {
    const members = Object.fromEntries([
      ['id', keyOf(plan, table.id)[0]().column(table.keyName)],
      ['rank', field.int().column('place')],
      ...table.columns.map((column) => [`f${column.id}`, fieldOf(column)]),
      ...table.references.flatMap(({ id, name, target, onDelete }) => [
        [`f${id}`, keyOf(plan, target)[1]().nullable().column(name)],
        [`to${id}`, () => belongsTo(models.get(target) as never, { key: `f${id}`, onDelete })],
      ]),
    ])
    const pair = [...table.references, ...table.columns.filter(({ family }) => !unindexed.includes(family))].slice(0, 1)
    const options = {
      table: table.name,
      comment: table.comment,
      checks: table.checked ? { ranked: 'place >= 0' } : {},
      indexes: table.paired ? pair.map(({ id }) => [`f${id}`, 'rank']) : [],
    }
    models.set(
      table.id,
      class extends (DefaultBase(`M${table.id}`, members, options as never) as never as new () => object) {} as never,
    )
  }
  return models
}

/** A table's three rows, with the fields that every one of `plans` has, as the first of them types the values. */
export function rowsOf(id: number, ...plans: [SchemaPlan, ...SchemaPlan[]]): Record<string, unknown>[] {
  const [plan] = plans
  const versions = plans.map((each) => each.find((table) => table.id === id))
  const lasts = (part: { id: number }) =>
    versions.every((table) =>
      [...(table?.columns ?? []), ...(table?.references ?? [])].some((other) => other.id === part.id),
    )
  const { columns = [], references = [] } = versions[0] ?? {}
  return [0, 1, 2].map((rank) => ({
    id: keyOf(plan, id)[2][rank],
    rank,
    ...Object.fromEntries(columns.filter(lasts).map((column) => [`f${column.id}`, typeOf(column)[1][rank]])),
    ...Object.fromEntries(references.filter(lasts).map((each) => [`f${each.id}`, keyOf(plan, each.target)[2][rank]])),
  }))
}

/** The values of `--rename` from one plan to the next. */
export function renamesOf(old: SchemaPlan, plan: SchemaPlan): string[] {
  const partsOf = (table: TablePlan) => [{ id: 0, name: table.keyName }, ...table.columns, ...table.references]
  return plan.flatMap((table) => {
    const before = old.find(({ id }) => id === table.id)
    if (!before) return []
    const columns = partsOf(table).flatMap(({ id, name }) =>
      partsOf(before).flatMap((part) =>
        part.id === id && part.name !== name ? `${table.name}.${part.name}=${name}` : [],
      ),
    )
    return [...(before.name === table.name ? [] : [`${before.name}=${table.name}`]), ...columns]
  })
}
