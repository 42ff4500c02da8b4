import { AthanorError } from './athanor-error.js'

/** A migration could not be written, read or run, or a database and its migrations disagree. */
export class MigrationError extends AthanorError {}
