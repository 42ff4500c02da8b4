import { sql } from 'kysely'
import { describe, expect, it } from 'vitest'
import { range } from '../database/fixture.js'
import { databases, isMysqlItself } from '../support/databases.js'
import { openQuery, orient, published } from './query-fixture.js'

describe.each(databases)('the values of db.query on $name', (database) => {
  database.required()
  const { kind } = database
  const open = async () => (await openQuery(database)).query
  const titles = (rows: { title: string }[]) => rows.map(({ title }) => title)

  it("are the fields' own, with defaults filled in", async () => {
    const [nile, first] = await (await open()).selectFrom('novel').selectAll().orderBy('title').execute()
    const generated = {
      id: expect.stringMatching(/^[\da-f-]{36}$/),
      created_at: expect.any(Date),
      updated_at: first?.created_at,
    }
    expect(first).toStrictEqual({ ...orient, ...generated })
    expect(nile).toMatchObject({ price: '0.20', weight: '9.00', copies_sold: 0n, tags: [], cover: null })
  })

  it('keep their types through aliases, joins, subqueries, unions and CTEs', async () => {
    const rows = await (await open())
      .with('sold(n, at, owner)', (db) =>
        db.selectFrom('novel').select(['copies_sold as n', 'published_at as at', 'writer_id as owner']),
      )
      .with('twice', (db) => db.selectFrom('writer as w').selectAll('w').unionAll(db.selectFrom('writer').selectAll()))
      .selectFrom((eb) => eb.selectFrom('sold').selectAll().where('at', '=', published).as('s'))
      .innerJoin('twice as w', (join) => join.onRef('w.id', '=', 's.owner').on('w.active', '=', true))
      .select((eb) => [
        's.n as title',
        'at',
        'w.active',
        'site',
        eb.selectFrom('novel').select('tags').whereRef('copies_sold', '=', 's.n').as('tags'),
      ])
      .execute()
    const row = {
      title: orient.copies_sold,
      at: published,
      active: true,
      site: new URL('https://example.com/a'),
      tags: ['train'],
    }
    expect(rows).toStrictEqual([row, row])
  })

  it('come from the later of two columns with one name', async () => {
    const query = await open()
    const row = await query
      .selectFrom('novel')
      .innerJoin('writer', 'writer.id', 'writer_id')
      .selectAll()
      .executeTakeFirst()
    expect(row).toMatchObject({ id: 1, active: true })
  })

  it('are encoded where they are compared', async () => {
    const novels = (await open()).selectFrom('novel').select('title').orderBy('title')
    const found = [
      novels.where('published_at', '=', published),
      novels.where('copies_sold', '>', 2n ** 53n),
      novels.where('copies_sold', 'in', [2n ** 53n + 1n, 5n]),
      novels.where('price', '<', '0.15'),
      novels.where('price', '=', '0.1'),
      novels.where('weight', '>', '10'),
      novels.where('weight', 'not in', ['9', '1000000000000000000000000.02']),
      novels.where('cover', '=', orient.cover),
      novels.where('tags', '=', ['train']),
      novels.where('title', 'like', 'Or%'),
      novels.where('Page Count', 'in', range(70_000)),
      novels.where('Page Count', 'is not', null),
      novels.where((eb) => eb.between('weight', '10', orient.weight)),
      novels.where((eb) => eb(eb.val(published), '>=', eb.ref('published_at'))),
      novels.where((eb) => eb(eb.refTuple('published_at', 'price'), '=', eb.tuple(published, '0.1'))),
      novels.where(sql<boolean>`published_at = ${published}`),
    ]
    for (const query of found) expect(titles(await query.execute())).toEqual(['Orient'])
    expect(await novels.where('title', 'in', []).execute()).toEqual([])
    expect(await novels.where('title', 'not in', []).where('title', '!=', 'x'.repeat(300)).execute()).toHaveLength(2)
  })

  it('sort as numbers in a wide decimal, by its name or an alias', async () => {
    const novels = (await open()).selectFrom('novel').select('title')
    expect(titles(await novels.orderBy('weight').execute())).toEqual(['Nile', 'Orient'])
    expect(titles(await novels.select('weight as w').orderBy('w', 'desc').execute())).toEqual(['Orient', 'Nile'])
  })

  it('are exact in aggregates, and a count is a number', async () => {
    const row = await (await open())
      .selectFrom('novel')
      .select(({ fn, val }) => [
        fn.countAll().as('count'),
        fn.sum('price').as('price'),
        fn.sum('weight').as('weight'),
        fn.avg('Page Count').as('pages'),
        fn.max('published_at').as('latest'),
        fn.min('weight').as('lightest'),
        fn.coalesce(fn.sum('copies_sold'), val(0n)).as('sold'),
      ])
      .groupBy('writer_id')
      .having(({ fn }) => fn.sum('price'), '=', '0.3')
      .having(({ fn }) => fn.countAll(), '>', '1')
      .executeTakeFirst()
    expect(row).toStrictEqual({
      count: 2,
      price: '0.30',
      weight: '1000000000000000000000009.01',
      pages: 256,
      latest: published,
      lightest: '9.00',
      sold: orient.copies_sold,
    })
  })

  it('follow their operands in expressions', async () => {
    const row = await (await open())
      .selectFrom('novel')
      .select((eb) => [
        eb('price', '*', '1.075').as('gross'),
        eb('copies_sold', '+', 2n).as('next'),
        eb('Page Count', '>', 1).as('long'),
        eb.case().when('price', '=', '0.1').then(eb.ref('published_at')).end().as('at'),
      ])
      .where('title', '=', 'Orient')
      .executeTakeFirst()
    expect(row).toStrictEqual({ gross: '0.1075', next: orient.copies_sold + 2n, long: true, at: published })
  })

  it('are encoded in an update, and increments are exact', async () => {
    const query = await open()
    const result = await query
      .updateTable('novel')
      .set((eb) => ({
        price: eb('price', '+', '0.2'),
        weight: eb('weight', '-', '0.02'),
        tags: [],
        published_at: '2001-02-03T04:05Z',
      }))
      .where('title', '=', 'Orient')
      .executeTakeFirstOrThrow()
    expect(result.numUpdatedRows).toBe(1n)
    expect(await query.selectFrom('novel').selectAll().where('price', '=', '0.3').execute()).toMatchObject([
      { weight: '999999999999999999999999.99', tags: [], published_at: new Date('2001-02-03T04:05Z') },
    ])
  })

  it("are rounded to a decimal's places when they are computed", async () => {
    const query = await open()
    await query.updateTable('novel').set({ price: sql`price * -1.15` }).execute()
    expect(await query.selectFrom('novel').select('price').orderBy('price').execute()).toEqual([
      { price: '-0.23' },
      { price: '-0.12' },
    ])
  })

  it('are encoded in an upsert', async () => {
    const query = await open()
    const insert = query.insertInto('novel').values({ title: 'Nile', writer_id: 1, published_at: published })
    const changes = { tags: ['boat'] }
    const upsert =
      kind === 'mysql'
        ? insert.onDuplicateKeyUpdate(changes)
        : insert.onConflict((on) =>
            on.column('title').doUpdateSet(changes).where('excluded.published_at', '=', published),
          )
    await upsert.execute()
    expect(await query.selectFrom('novel').select('tags').where('title', '=', 'Nile').execute()).toEqual([changes])
  })

  it('are decoded in RETURNING', async () => {
    const lacksClause = kind === 'mysql' && (await isMysqlItself(await database.createUrl()))
    const deleted = (await open()).deleteFrom('novel').where('title', '=', 'Orient').returningAll().execute()
    if (lacksClause) await expect(deleted).rejects.toMatchObject({ code: 'statement_failed' })
    else expect(await deleted).toMatchObject([orient])
  })

  it('are hashed, encrypted and converted as their fields say', async () => {
    const query = await open()
    await query.updateTable('writer').set({ password: 'hunter22', note: 'a secret' }).execute()
    const writers = query.selectFrom('writer').selectAll()
    const writer = await writers.where('site', '=', new URL('https://example.com/a')).executeTakeFirstOrThrow()
    expect([writer.note, await writer.password?.verify('hunter22')]).toEqual(['a secret', true])
    expect(JSON.stringify(await sql`select * from writer`.execute(query).then(({ rows }) => rows))).not.toMatch(
      /hunter22|a secret/,
    )
    await expect(writers.where('note', '=', 'a secret').execute()).rejects.toMatchObject({ code: 'not_comparable' })
  })

  it('are refused where they do not fit, or are undefined', async () => {
    const query = await open()
    await expect(
      query
        .updateTable('writer')
        .set({ name: 'x'.repeat(21) })
        .execute(),
    ).rejects.toMatchObject({
      errors: [{ path: 'name' }],
    })
    await expect(sql`select ${undefined}`.execute(query)).rejects.toMatchObject({ code: 'undefined_value' })
  })

  it('are numbers, text and bytes alike in raw SQL', async () => {
    const { rows } =
      await sql`select count(*) as n, max(copies_sold) as big, 'a' as text, (select cover from novel where cover is not null) as cover from novel`.execute(
        await open(),
      )
    expect(rows.flatMap((row) => Object.values(row as object))).toStrictEqual([
      2,
      orient.copies_sold,
      'a',
      orient.cover,
    ])
  })
})
