import { z } from 'zod'

/** Every release reads every earlier version. */
export const dumpVersion = 1

/** The first line of a dump. */
export const dumpStart: string = JSON.stringify({ athanor: 'dump', version: dumpVersion })

/** Whether a text begins as a dump of any version does. */
export function isDump(start: string): boolean {
  return /^\s*\{\s*"athanor"\s*:\s*"dump"/.test(start)
}

/** The line above a table's rows, each of which is an array of values for `columns`. */
export interface TableLine {
  readonly table: string
  readonly bind: string
  readonly columns: readonly string[]
  /** The highest key that the table has generated. */
  readonly lastKey?: number | undefined
}

/** The last line of a dump. */
export interface EndLine {
  readonly end: true
  readonly rows: number
}

/** The lines that are neither the first nor rows. */
export const markLine: z.ZodType<TableLine | EndLine> = z.union([
  z.object({ table: z.string(), bind: z.string(), columns: z.array(z.string()), lastKey: z.int().optional() }),
  z.object({ end: z.literal(true), rows: z.int() }),
])
