import type { QueryEvent } from '../database/options.js'
import { TestError } from './test-error.js'

const longest = 300

/** Lists the statements, the most repeated first, since that is what an N+1 looks like. */
export function tooManyQueries(most: number, queries: readonly QueryEvent[]): TestError {
  const counts = new Map<string, number>()
  for (const { sql } of queries) counts.set(sql, (counts.get(sql) ?? 0) + 1)
  // The end of a statement names its table and its filter.
  const cut = (sql: string) => (sql.length > longest ? `${sql.slice(0, 80)} … ${sql.slice(80 - longest)}` : sql)
  const lines = [...counts].sort(([, one], [, other]) => other - one).map(([sql, count]) => `  ${count} × ${cut(sql)}`)
  const advice =
    counts.size < queries.length
      ? ['A statement that repeats may be an N+1: use "load" to fetch its rows at once.']
      : []
  const title = `Expected at most ${most} ${most === 1 ? 'query' : 'queries'}, but ${queries.length} ran:`
  return new TestError('too_many_queries', [title, ...lines, ...advice].join('\n'))
}
