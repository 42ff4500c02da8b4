import { isSqlite } from '../servers/connection.mjs'
import { authors, db } from '../servers/drizzle/database.mjs'
import { offerBulk } from './offer-bulk.mjs'

// One statement cannot hold the parameters of all the rows.
const batchSize = 1000

function* insertsOf(transaction, rows) {
  for (let from = 0; from < rows.length; from += batchSize) {
    const batch = rows.slice(from, from + batchSize)
    yield transaction.insert(authors).values(batch).returning()
  }
}

function addOnSqlite(rows) {
  return db.transaction((transaction) => Array.from(insertsOf(transaction, rows), (insert) => insert.all()).flat())
}

function addOnPostgres(rows) {
  return db.transaction(async (transaction) => {
    const added = []
    for (const insert of insertsOf(transaction, rows)) added.push(...(await insert))
    return added
  })
}

offerBulk({
  addMany: isSqlite ? addOnSqlite : addOnPostgres,
  list: (limit) => db.select().from(authors).orderBy(authors.id).limit(limit),
})
