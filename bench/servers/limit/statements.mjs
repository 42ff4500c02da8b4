import { applyPragmas, isSqlite, pool, sqliteFile } from '../connection.mjs'

async function openPostgres() {
  const { default: pg } = await import('pg')
  pg.types.setTypeParser(pg.types.builtins.DATE, (text) => text)
  const connections = new pg.Pool(pool)
  return (name, text) => async (values) => (await connections.query({ name, text, values, rowMode: 'array' })).rows
}

async function openSqlite() {
  const { default: Sqlite } = await import('better-sqlite3')
  const handle = applyPragmas(new Sqlite(sqliteFile))
  return (_name, text) => {
    // With a bare `?`, SQLite may prepare the statement again for each value.
    const statement = handle.prepare(text.replaceAll(/\$\d/g, '+?')).raw()
    return (values) => statement.all(values)
  }
}

/** Makes a function from a statement's values to its rows, as arrays. Its placeholders must be in order. */
const prepare = await (isSqlite ? openSqlite() : openPostgres())

const columns = 'id, name, dob, created_at, updated_at'

export const selectWithBooks = prepare(
  'get',
  `select a.id, a.name, a.dob, a.created_at, a.updated_at, b.id, b.title, b.created_at, b.updated_at
   from author a left join book b on b.author_id = a.id where a.id = $1 order by b.id`,
)

export const selectPage = prepare(
  'page',
  `select ${columns}, (select count(*) from author) from author order by id limit $1 offset $2`,
)

export const selectFirst = prepare('first', `select ${columns} from author order by id limit $1`)

export const updateName = prepare(
  'patch',
  `update author set name = $1, updated_at = $2 where id = $3 returning ${columns}`,
)

export const insert = prepare(
  'post',
  `insert into author (${columns}) values ($1, $2, $3, $4, $5) returning ${columns}`,
)
