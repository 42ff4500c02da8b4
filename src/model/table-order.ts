import type { ForeignKey, Table } from './table.js'

function targetsOf<T extends Table>({ foreignKeys }: T, among: readonly T[]): T[] {
  return foreignKeys.flatMap(({ target }) => among.find(({ name }) => name === target) ?? [])
}

/** Puts each table after those that it refers to, as far as cycles allow. */
export function referredFirst<T extends Table>(
  tables: readonly T[],
  referredTo: (table: T, among: readonly T[]) => T[] = targetsOf,
): T[] {
  const unvisited = new Set(tables)
  const visit = (table: T): T[] => (unvisited.delete(table) ? [...referredTo(table, tables).flatMap(visit), table] : [])
  return tables.flatMap(visit)
}

/** The foreign keys that close a cycle among tables in this order, each with its table. */
export function lateKeys(ordered: readonly Table[]): [Table, ForeignKey][] {
  return ordered.flatMap((table, at) =>
    table.foreignKeys
      .filter(({ target }) => ordered.findIndex(({ name }) => name === target) > at)
      .map((key): [Table, ForeignKey] => [table, key]),
  )
}
