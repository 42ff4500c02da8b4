import { DefaultBase, UUIDv7Base } from '../model/bases.js'
import { field } from '../model/fields.js'
import type { RowMethods } from '../model/row.js'
import type { TableFormat } from '../repository/own-tables.js'
import type { FieldChanges } from '../repository/types/input.js'
import type { Where } from '../repository/types/where.js'

/** The states that a job can be in. */
export const jobStates = ['waiting', 'running', 'completed', 'failed', 'cancelled'] as const

/** One job. This row is the truth about it on every engine. */
export class JobRow extends UUIDv7Base(
  'Job',
  {
    name: field.string({ max: 100 }),
    queue: field.string({ max: 60 }),
    state: field.enum(jobStates).default('waiting'),
    input: field.text(),
    /** The priority, negated so that the order of claims runs one way through one index. */
    rank: field.int(),
    key: field.string().nullable(),
    /** It only ever rises, so it also tells the current attempt from one that has lost its lease. */
    attempts: field.int().default(0),
    failures: field.int().default(0),
    /** How many of its leases ran out. */
    lapses: field.int().default(0),
    error: field.text().nullable(),
    requestId: field.string().nullable(),
    queuedAt: field.dateTime(),
    runAt: field.dateTime(),
    /** When it next needs attention: a waiting job is relayed, its first lease ends, or a finished job's age is counted from. */
    checkAt: field.dateTime(),
    worker: field.uuid().nullable(),
    startedAt: field.dateTime().nullable(),
    finishedAt: field.dateTime().nullable(),
  },
  {
    table: 'athanor_job',
    indexes: [
      ['state', 'queue', 'rank', 'runAt', 'id'],
      ['state', 'checkAt', 'id'],
    ],
  },
) {}

/** The name of a field of a job's row. */
export type JobColumn = Exclude<keyof JobRow, keyof RowMethods>

/** What an attempt needs of its job's row, and what puts the attempts of one claim in order. */
export const claimedFields = [
  'id',
  'name',
  'input',
  'rank',
  'attempts',
  'failures',
  'requestId',
  'queuedAt',
  'runAt',
  'startedAt',
] as const
/** A job, as it is once an attempt has it. */
export type Claimed = Pick<JobRow, (typeof claimedFields)[number]>

/** What the relay needs of a job's row. */
export const offeredFields = ['id', 'name', 'queue', 'rank', 'attempts', 'runAt'] as const
/** A job on its way to the queue. */
export type Offered = Pick<JobRow, (typeof offeredFields)[number]>

/** A condition on jobs. */
export type Filter = Where<typeof JobRow>
/** New values for a job's row. */
export type Changes = FieldChanges<typeof JobRow>

/**
 * A hash of a job's name and key, and the last job that took it. That job holds the key until it first starts.
 * A unique column of the job's own row would not do: InnoDB locks the gaps of such an index, and locks it before the row.
 */
export class KeyRow extends DefaultBase(
  'JobKey',
  { id: field.string({ max: 43 }).primaryKey(), job: field.uuid().nullable() },
  { table: 'athanor_job_key' },
) {}

/** When a job with a cron pattern is next enqueued. */
export class ScheduleRow extends DefaultBase(
  'Schedule',
  { name: field.string({ max: 100 }).primaryKey(), signature: field.text(), nextAt: field.dateTime().nullable() },
  { table: 'athanor_schedule' },
) {}

/**
 * A worker that has jobs, and how long it keeps them. A renewal must leave the jobs' own rows alone: a job's transaction
 * at a stricter isolation level could not mark as done a row that had changed since it began.
 */
export class LeaseRow extends DefaultBase(
  'Lease',
  { worker: field.uuid().primaryKey(), endsAt: field.dateTime() },
  { table: 'athanor_lease' },
) {}

/** The tables of an app that has jobs. */
export const jobsFormat: TableFormat = { name: 'jobs', models: [JobRow, KeyRow, ScheduleRow, LeaseRow], upgrades: [] }
