import type { Table } from './table.js'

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
