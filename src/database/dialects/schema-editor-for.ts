import { mysqlEditor } from './mysql/schema-editor.js'
import { postgresEditor } from './postgres/schema-editor.js'
import type { SchemaEditor } from './schema-editor.js'
import type { ServerInfo } from './server-info.js'
import { sqliteEditor } from './sqlite/schema-editor.js'

/** How a server's schema is changed. */
export function schemaEditorFor(server: ServerInfo): SchemaEditor {
  return { sqlite: sqliteEditor, postgres: postgresEditor, mysql: mysqlEditor }[server.kind](server)
}
