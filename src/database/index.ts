export type { ConnectionOptions, QueryEvent } from './options.js'
export type { Tables } from './query/tables.js'
export type { IsolationLevel, TransactionOptions } from './transaction-options.js'
