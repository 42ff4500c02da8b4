import { isDeepStrictEqual } from 'node:util'
import { named } from '../database/dialects/schema-editor.js'
import type { Table } from '../model/table.js'
import { type Annotations, annotationOf, annotationsAfter } from './annotations.js'
import { type Filler, type Rename, type RowSteps, renameSteps } from './diff.js'
import { applySteps, type Origin, type Schema } from './replay.js'
import { Expression, quote } from './source.js'
import { type Step, step } from './steps.js'

/** The tables of one database, and what is recorded of their values. */
export interface Annotated {
  readonly schema: Schema
  readonly annotations: Annotations
}

/** Tables and annotations under their new names. */
export function afterRenames(
  { schema, annotations }: Annotated,
  renames: readonly Rename[],
  origin: Origin,
): Annotated {
  const steps = renameSteps(renames)
  return { schema: applySteps(schema, steps, origin), annotations: annotationsAfter(annotations, steps) }
}

function identitySteps(old: Table, table: Table, column: string, renames: readonly Rename[]): Step[] {
  const updates = renames.map(({ from, to }) => {
    const update = `db.updateTable(${quote(table.name)}).set(${quote(column)}, ${quote(to)})`
    const work = new Expression(`(db) =>\n      ${update}.where(${quote(column)}, '=', ${quote(from)}).execute()`)
    return { method: 'data', args: [`rename ${from} to ${to}`, work] } as unknown as Step
  })
  const [before, after] = [old, table].map(({ columns }) => named(columns, column)?.type)
  if (updates.length === 0 || before?.kind === 'text' || isDeepStrictEqual(before, after)) return updates
  // Neither the old type nor the new one need hold both identities.
  const max = Math.max(255, before?.kind === 'string' ? before.max : 0, ...renames.map(({ to }) => to.length))
  return [step('alterColumn', table.name, column, { type: 'string', max }), ...updates]
}

/** The work on the rows of hierarchies: new identities, and values for the fields that only some classes require. */
export function classRowSteps(from: Annotated, to: Annotated, renames: readonly Rename[], fill: Filler): RowSteps {
  const steps: { early: Step[]; late: Step[] } = { early: [], late: [] }
  for (const table of to.schema) {
    const old = named(from.schema, table.name)
    const was = (column: string) => annotationOf(from.annotations, table.name, column)
    const is = (column: string) => annotationOf(to.annotations, table.name, column)
    const discriminator = table.columns.find(({ name }) => is(name).identities)?.name
    if (!old || discriminator === undefined || !named(old.columns, discriminator)) continue
    const own = renames.filter((each) => each.table === table.name && each.column === discriminator)
    const follow = (identity: string): string => own.find((each) => each.from === identity)?.to ?? identity
    const existing = was(discriminator).identities?.map(follow)
    steps.early.push(...identitySteps(old, table, discriminator, own))
    for (const column of table.columns) {
      const before = named(old.columns, column.name)
      if (before && !(before.nullable && existing)) continue
      const filled = was(column.name).requiredFor?.map(follow) ?? []
      const lacking = is(column.name).requiredFor?.filter(
        (each) => !filled.includes(each) && (existing?.includes(each) ?? true),
      )
      const filling = lacking?.length && fill(table, column, before, { [discriminator]: lacking })
      if (filling) steps.late.push(filling)
    }
  }
  return steps
}
