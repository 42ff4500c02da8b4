export type { CheckDefinition, ColumnDefinition, ForeignKeyDefinition, TableDefinition } from './definitions.js'
export { type Migration, type MigrationDatabase, type MigrationSchema, migration } from './migration.js'
