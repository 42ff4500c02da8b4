export type { EnqueueOptions, JobFilter, JobRecord, JobState, Jobs } from '../repository/job-queue.js'
export { type Job, type JobContext, type JobOptions, job } from './job.js'
