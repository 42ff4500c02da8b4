export { connect, connectSync } from './connect.js'
export type { ConnectOptions, Database, SyncDatabase } from './database.js'
export { type Increment, increment } from './increment.js'
export { Repository, type RepositoryContext } from './repository.js'
export type { RepositoryClass } from './repository-class.js'
export { Service } from './service.js'
export type { Changes, FieldChanges, Key, NewRow } from './types/input.js'
export type { Load, NoLoad, Row } from './types/load.js'
export type {
  AggregateOptions,
  Aggregates,
  CursorPage,
  DeleteOptions,
  GetOptions,
  ListOptions,
  MatchOptions,
  OffsetPage,
  PageOptions,
  RepositoryDefaults,
  Selected,
  SelectOptions,
  StreamOptions,
  UpdateOptions,
} from './types/options.js'
export type { OrderBy, Where } from './types/where.js'
