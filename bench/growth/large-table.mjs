import { createBookshop } from '../bookshop/seed.mjs'

const hex = (digits) => `substr(lower(hex(randomblob(6))), 1, ${digits})`

const generated = {
  postgres: { id: 'gen_random_uuid()', dob: "date '1900-01-01' + n % 36500", now: 'now()' },
  sqlite: {
    id: `printf('%s-%s-4%s-8%s-%s', ${[8, 4, 3, 3, 12].map(hex)})`,
    dob: "date('1900-01-01', (n % 36500) || ' days')",
    now: "strftime('%Y-%m-%dT%H:%M:%fZ')",
  },
}

/** The URL of a new database of so many authors. The database makes them itself, which is the quickest way. */
export async function createLargeTable(kind, rows) {
  const { url, run } = await createBookshop(kind, 0)
  const { id, dob, now } = generated[kind]
  await run(
    `with recursive numbers (n) as (select 1 union all select n + 1 from numbers where n < ${rows})
     insert into author (id, name, dob, created_at, updated_at)
     select ${id}, 'Author number ' || n, ${dob}, ${now}, ${now} from numbers`,
    // Otherwise PostgreSQL would vacuum the new rows in the middle of a measurement.
    kind === 'postgres' ? 'vacuum analyze author' : 'analyze',
  )
  return url
}
