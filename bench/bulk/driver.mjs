import { isSqlite } from '../servers/connection.mjs'
import { selectFirst } from '../servers/limit/statements.mjs'
import { offerTasks } from '../servers/offer-tasks.mjs'

if (!isSqlite) {
  const { types } = await import('pg')
  types.setTypeParser(types.builtins.TIMESTAMPTZ, (text) => text)
}

offerTasks({ list: async (limit) => (await selectFirst([limit])).length })
