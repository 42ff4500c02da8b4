import { type Command, Option } from 'commander'
import { insideOf } from '../app/app-inside.js'
import { stringify } from '../dto/value-writers.js'
import { ConfigError, NotFoundError, ValidationError } from '../errors/index.js'
import { jobStates } from '../jobs/job-tables.js'
import { Snapshot } from '../log/snapshot.js'
import type { JobFilter, JobRecord, Jobs } from '../repository/job-queue.js'
import { withDatabase } from './load-app.js'
import { print, tell } from './print.js'
import { printTable } from './print-table.js'
import { examples, subcommand, wholeNumber } from './subcommand.js'

const someId = '019b40a6-5c1e-7a52-9d34-6f0c1b2e8a77'

/** `mask` hides in a job's input what the log would. */
function withJobs(
  command: Command,
  work: (jobs: Jobs, mask: (input: unknown) => unknown) => Promise<void>,
): Promise<void> {
  return withDatabase(command, async (_, app) => {
    const { jobs: system, parts } = insideOf(app)
    if (!system) throw new ConfigError('no_jobs', 'The app has no jobs. List them in createApp({ jobs }).')
    await system.prepare()
    await work(system.jobs, (input) => new Snapshot(parts.logger.masker, (text) => text).of(input))
  })
}

function rowOf({ id, name, queue, state, attempts, runAt, error }: JobRecord): unknown[] {
  return [id, name, queue, state, attempts, runAt.toISOString(), error?.message.split('\n', 1)[0]?.slice(0, 80)]
}

function addMove(group: Command, verb: 'retry' | 'cancel', summary: string): void {
  subcommand(group, `${verb} <ids...>`, summary, [`athanor jobs ${verb} ${someId}`]).action(
    (ids: string[], _, command: Command) =>
      withJobs(command, async (jobs) => {
        for (const id of ids) {
          const { name, state } = await jobs[verb](id).catch((error) => {
            const isUnknown = error instanceof NotFoundError || error instanceof ValidationError
            throw isUnknown
              ? new NotFoundError(`No job has the id ${JSON.stringify(id)}. See: athanor jobs list`)
              : error
          })
          print(`${id} (${name}) is now ${state}.`)
        }
      }),
  )
}

/** `jobs list`, `jobs retry` and `jobs cancel`. */
export function addJobCommands(program: Command): void {
  const group = program
    .command('jobs')
    .description('Lists, retries and cancels background jobs.')
    .addHelpText('after', examples(['athanor jobs list --state failed']))

  subcommand(group, 'list', 'Lists jobs, the newest first.', ['athanor jobs list --state failed --name announce'])
    .addOption(new Option('--state <state>', 'only those in a state').choices(jobStates))
    .option('--name <name>', 'only those of a name')
    .option('--queue <queue>', 'only those in a queue')
    .option('--limit <count>', 'the most to list', wholeNumber(1), 50)
    .option('--json', 'print JSON, with each input and whole error, in place of a table')
    .action(({ json, limit, ...filter }: JobFilter & { json?: boolean; limit: number }, command: Command) =>
      withJobs(command, async (jobs, mask) => {
        const found = await jobs.list({ ...filter, limit })
        if (json) return print(stringify(found.map((job) => ({ ...job, input: mask(job.input) }))))
        if (found.length > 0) printTable(['Id', 'Name', 'Queue', 'State', 'Attempts', 'Due', 'Error'], found.map(rowOf))
        tell(`${found.length} of ${await jobs.count(filter)} jobs.`)
      }),
    )
  addMove(group, 'retry', 'Runs failed or cancelled jobs again.')
  addMove(group, 'cancel', 'Cancels waiting or running jobs.')
}
