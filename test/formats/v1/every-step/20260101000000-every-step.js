// Users have files like this one, so it must keep its meaning and its checksum in every release. Never edit it.
import { migration } from 'athanor'

export default migration({
  format: 1,

  up(schema) {
    schema.createTable('writer', {
      columns: {
        id: { type: 'int', bits: 64, generated: 'identity' },
        name: { type: 'string', max: 100 },
        age: { type: 'int', nullable: true },
      },
      primaryKey: { name: 'pk_writer', columns: ['id'] },
      uniques: { uq_writer_name: ['name'] },
      indexes: { ix_writer_age: ['age'] },
      checks: { ck_writer_named: { sql: "name <> ''" } },
    })
    schema.renameTable('writer', 'author')
    schema.renameConstraint('author', 'pk_writer', 'pk_author')
    schema.dropConstraint('author', 'ix_writer_age')
    schema.dropColumn('author', 'age')
    schema.setComment('author', 'Who wrote it')
    schema.createTable('book', {
      columns: {
        id: { type: 'uuid' },
        author_id: { type: 'int', bits: 64 },
        state: { type: 'enum', values: ['draft', 'out'], default: 'draft' },
        price: { type: 'decimal', precision: 20, scale: 2, default: '1.50' },
        sold: { type: 'bigint', default: '9007199254740993' },
        weight: { type: 'float', default: 0.5 },
        signed: { type: 'boolean', default: false },
        due: { type: 'date', default: '2026-01-31' },
        seen: { type: 'dateTime', default: '2026-01-31T12:00:00.000Z' },
        tags: { type: 'json', default: ['new'], columnTypes: { postgres: 'json' } },
        cover: { type: 'bytes', default: 'AP8=' },
      },
      primaryKey: { name: 'pk_book', columns: ['id'] },
      indexes: { ix_book_author_id: ['author_id'] },
      foreignKeys: {
        fk_first: { columns: ['author_id'], target: 'author', targetColumns: ['id'], onDelete: 'restrict' },
      },
    })
    schema.sql("insert into author (name) values ('Austen')")
    schema.sql({ postgres: 'analyze author' })
    schema.data('add a book', async (db) => {
      const { id } = await db.selectFrom('author').select('id').executeTakeFirstOrThrow()
      await db
        .insertInto('book')
        .values({ id: '00000000-0000-4000-8000-000000000000', author_id: id, signed: true })
        .execute()
    })
    schema.addColumn('book', 'name', { type: 'string', max: 20, nullable: true })
    schema.fillColumn('book', 'name', (count) => `Book ${count}`)
    schema.renameColumn('book', 'name', 'title')
    schema.alterColumn('book', 'title', { type: 'text' })
    schema.addUnique('book', 'uq_book_title', ['title'])
    schema.addIndex('book', 'ix_book_due', ['due'])
    schema.addCheck('book', 'ck_book_state', { column: 'state', values: ['draft', 'out'] })
    schema.dropConstraint('book', 'fk_first')
    schema.setPrimaryKey('book', 'pk_book', ['id', 'author_id'])
    schema.addForeignKey('book', 'fk_book_author', {
      columns: ['author_id'],
      target: 'author',
      targetColumns: ['id'],
      onDelete: 'cascade',
    })
    schema.sql('alter table author add column note varchar(9)')
    schema.assume((schema) => {
      schema.addColumn('author', 'note', { type: 'string', max: 9, nullable: true })
    })
  },

  down(schema) {
    schema.dropTable('book')
    schema.dropTable('author')
  },
})
