import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { BenchError } from './harness/bench-error.mjs'

const flags = {
  database: { type: 'string' },
  servers: { type: 'string' },
  routes: { type: 'string' },
  rounds: { type: 'string' },
  seconds: { type: 'string' },
  'warm-up': { type: 'string' },
  connections: { type: 'string' },
  rows: { type: 'string' },
  'load-seconds': { type: 'string' },
  node: { type: 'string', multiple: true, default: [] },
  results: { type: 'string' },
  page: { type: 'string', default: join(import.meta.dirname, '../docs/performance.md') },
}

function wholeNumber(values, flag, least = 1) {
  if (values[flag] === undefined) return undefined
  if (/^\d+$/.test(values[flag]) && Number(values[flag]) >= least) return Number(values[flag])
  throw new BenchError(`--${flag} takes a whole number from ${least}, not "${values[flag]}".`)
}

/** The names that were asked for, or all of them. */
export function choose(kind, known, asked = known) {
  const unknown = asked.find((name) => !known.includes(name))
  if (unknown === undefined) return [...new Set(asked)]
  throw new BenchError(`There is no ${kind} "${unknown}". Choose among: ${known.join(', ')}.`)
}

function parse(args) {
  try {
    return parseArgs({ args, options: flags, allowPositionals: true })
  } catch (error) {
    throw new BenchError(`${error.message}\nbench/README.md lists the flags.`)
  }
}

/** Reads the command line. A setting that was not given is left out, so that each suite has its own default. */
export function readOptions(args) {
  const { values, positionals } = parse(args)
  const settings = {
    servers: values.servers?.split(','),
    routes: values.routes?.split(','),
    rounds: wholeNumber(values, 'rounds'),
    seconds: wholeNumber(values, 'seconds'),
    warmUp: wholeNumber(values, 'warm-up', 0),
    connections: wholeNumber(values, 'connections'),
    rows: wholeNumber(values, 'rows', 100),
    loadSeconds: wholeNumber(values, 'load-seconds', 0),
    node: values.node,
  }
  const partial = values.servers !== undefined || values.routes !== undefined || values.node.length > 0
  return {
    steps: positionals.length > 0 ? positionals : undefined,
    databases: choose('database', ['postgres', 'sqlite'], values.database?.split(',')),
    settings: Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined)),
    resultsFile: values.results ?? join(import.meta.dirname, 'results.json'),
    page: values.page,
    // A quick comparison or a profile must not replace the figures of a full run.
    saves: !partial || values.results !== undefined,
  }
}
