import * as http from './http/suite.mjs'

/**
 * Every suite, in the order of the report. Each exports:
 * - `defaults`: its settings, which flags override;
 * - `measure(database, settings)`: its figures on 'postgres' or 'sqlite', as plain JSON;
 * - `tables(figures, database, settings)`: a list of `{ title, rows }`, whose first row is the head;
 * - `targets(figures, database, settings)`: a list of `{ measure, target, found, met }`.
 */
export const suites = { http }
