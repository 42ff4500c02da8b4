import * as bulk from './bulk/suite.mjs'
import * as growth from './growth/suite.mjs'
import * as http from './http/suite.mjs'
import * as jobs from './jobs/suite.mjs'
import * as start from './start/suite.mjs'

/**
 * Every suite, in the order of the report. Each exports:
 * - `defaults`: its settings, which flags override;
 * - `requires(settings)`, if it needs more than a database: throws a `BenchError` where that is missing;
 * - `measure(database, settings)`: its figures on 'postgres' or 'sqlite', as plain JSON;
 * - `tables(figures, database, settings)`: a list of `{ title, rows }`, whose first row is the head;
 * - `targets(figures, database, settings)`: a list of `{ measure, target, found, met }`.
 */
export const suites = { http, bulk, start, growth, jobs }
