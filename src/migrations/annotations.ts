import { isDeepStrictEqual } from 'node:util'
import { named } from '../database/dialects/schema-editor.js'
import type { Catalog } from '../model/catalog.js'
import type { FieldInfo } from '../model/field-info.js'
import type { Annotation } from './definitions.js'
import type { Schema } from './replay.js'
import { type Step, step } from './steps.js'

/** The annotations of one database, by table and then by column. */
export type Annotations = ReadonlyMap<string, ReadonlyMap<string, Annotation>>

/** What is recorded of a column. */
export function annotationOf(annotations: Annotations, table: string, column: string): Annotation {
  return annotations.get(table)?.get(column) ?? {}
}

function storedAs({ type }: FieldInfo): Annotation {
  if (type.faultInSettings) return { stored: 'encrypted' }
  return type.prepare ? { stored: 'hashed' } : {}
}

/** The annotations that the models call for. */
export function wantedAnnotations(catalog: Catalog, bind: string): Annotations {
  const owners = [...catalog.owners].filter(([table]) => table.bind === bind)
  return new Map(
    owners.map(([table, { model, fields }]) => {
      const classes = catalog.classes(model).toSorted((one, other) => (one.identity < other.identity ? -1 : 1))
      const annotate = (field: FieldInfo): Annotation => {
        if (field.role === 'discriminator') return { identities: classes.map(({ identity }) => identity) }
        if (field.nullable || model.fields.includes(field)) return storedAs(field)
        const holders = classes.filter((each) => each.fields.includes(field))
        return { ...storedAs(field), requiredFor: holders.map(({ identity }) => identity) }
      }
      return [table.name, new Map(fields.map((field) => [field.column, annotate(field)]))]
    }),
  )
}

function move<T>(items: Map<string, T> | undefined, from: string, to: string): void {
  const item = items?.get(from)
  items?.delete(from)
  if (item) items?.set(to, item)
}

/** The annotations after some steps. */
export function annotationsAfter(start: Annotations, steps: readonly Step[]): Annotations {
  const tables = new Map([...start].map(([name, columns]) => [name, new Map(columns)]))
  for (const { method, args } of steps) {
    if (method === 'annotate') tables.set(args[0], (tables.get(args[0]) ?? new Map()).set(args[1], args[2]))
    else if (method === 'renameTable') move(tables, args[0], args[1])
    else if (method === 'renameColumn') move(tables.get(args[0]), args[1], args[2])
    else if (method === 'dropTable') tables.delete(args[0])
    else if (method === 'dropColumn') tables.get(args[0])?.delete(args[1])
  }
  return tables
}

/** The steps that record what has changed, for the columns of `schema`. */
export function annotateSteps(schema: Schema, from: Annotations, to: Annotations): Step[] {
  return schema.flatMap(({ name: table, columns }) =>
    columns.flatMap(({ name }) => {
      const [old, wanted] = [annotationOf(from, table, name), annotationOf(to, table, name)]
      return isDeepStrictEqual(old, wanted) ? [] : step('annotate', table, name, wanted)
    }),
  )
}

/** A column that stays, with what it was and what it becomes. */
export interface AnnotationChange {
  readonly table: string
  readonly column: string
  readonly old: Annotation
  readonly wanted: Annotation
}

/** Each column that two schemas share. */
export function annotationChanges(
  from: Schema,
  to: Schema,
  before: Annotations,
  after: Annotations,
): AnnotationChange[] {
  return to.flatMap(({ name: table, columns }) =>
    columns
      .filter(({ name }) => named(named(from, table)?.columns ?? [], name))
      .map(({ name: column }) => ({
        table,
        column,
        old: annotationOf(before, table, column),
        wanted: annotationOf(after, table, column),
      })),
  )
}
