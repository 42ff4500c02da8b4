import type { ForeignKey, Table } from './table.js'

/** Puts each table after those that it refers to, as far as cycles allow. */
export function referredFirst(tables: readonly Table[]): Table[] {
  const unvisited = new Map(tables.map((table) => [table.name, table]))
  const visit = (name: string): Table[] => {
    const table = unvisited.get(name)
    unvisited.delete(name)
    return table ? [...table.foreignKeys.flatMap(({ target }) => visit(target)), table] : []
  }
  return tables.flatMap(({ name }) => visit(name))
}

/** The foreign keys that close a cycle among tables in this order, each with its table. */
export function lateKeys(ordered: readonly Table[]): [Table, ForeignKey][] {
  return ordered.flatMap((table, at) =>
    table.foreignKeys
      .filter(({ target }) => ordered.findIndex(({ name }) => name === target) > at)
      .map((key): [Table, ForeignKey] => [table, key]),
  )
}
