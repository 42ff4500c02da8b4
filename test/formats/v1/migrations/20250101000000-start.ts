import { migration } from 'athanor'

export default migration({
  format: 1,

  up(schema) {
    schema.createTable('sample', {
      columns: {
        id: { type: 'int', bits: 64, generated: 'identity' },
        short: { type: 'string', max: 20, nullable: true },
        long: { type: 'text', nullable: true },
        uuid: { type: 'uuid', nullable: true },
        choice: { type: 'enum', values: ['low', "it's high"], nullable: true },
        small: { type: 'int', nullable: true },
        wide: { type: 'int', bits: 64, nullable: true },
        float: { type: 'float', nullable: true },
        flag: { type: 'boolean', nullable: true },
        big: { type: 'bigint', nullable: true },
        price: { type: 'decimal', precision: 12, scale: 2, nullable: true },
        vast: { type: 'decimal', precision: 65, scale: 30, nullable: true },
        day: { type: 'date', nullable: true },
        instant: { type: 'dateTime', nullable: true },
        json: { type: 'json', nullable: true },
        required_json: { type: 'json', default: null },
        bytes: { type: 'bytes', nullable: true },
        password: { type: 'string', max: 255, nullable: true },
        sealed: { type: 'text', nullable: true },
        sealed_big: { type: 'text', nullable: true },
        sealed_instant: { type: 'text', nullable: true },
        sealed_bytes: { type: 'text', nullable: true },
        sealed_json: { type: 'text', nullable: true },
        link: { type: 'string', max: 255, nullable: true },
      },
      primaryKey: { name: 'pk_sample', columns: ['id'] },
      checks: { ck_sample_choice: { column: 'choice', values: ['low', "it's high"] } },
    })
    schema.createTable('person', {
      columns: {
        id: { type: 'uuid' },
        name: { type: 'string', max: 255 },
        type: { type: 'string', max: 100 },
      },
      primaryKey: { name: 'pk_person', columns: ['id'] },
      uniques: { uq_person_name: ['name'] },
    })
    schema.createTable('editor', {
      columns: {
        id: { type: 'uuid' },
        desk: { type: 'int' },
      },
      primaryKey: { name: 'pk_editor', columns: ['id'] },
      foreignKeys: {
        fk_editor_id_person: { columns: ['id'], target: 'person', targetColumns: ['id'], onDelete: 'cascade' },
      },
    })
    schema.createTable('book', {
      columns: {
        id: { type: 'uuid' },
        title: { type: 'string', max: 255 },
        pages: { type: 'int', default: 0 },
        person_id: { type: 'uuid' },
        created_at: { type: 'dateTime' },
        updated_at: { type: 'dateTime' },
        version: { type: 'int', bits: 64, default: 1 },
        deleted_at: { type: 'dateTime', nullable: true },
        slug: { type: 'string', max: 100 },
      },
      primaryKey: { name: 'pk_book', columns: ['id'] },
      uniques: { uq_book_slug: ['slug'] },
      indexes: { ix_book_title_pages: ['title', 'pages'], ix_book_person_id: ['person_id'] },
      checks: { ck_book_counted: { sql: 'pages >= 0' } },
      foreignKeys: {
        fk_book_person_id_person: {
          columns: ['person_id'],
          target: 'person',
          targetColumns: ['id'],
          onDelete: 'cascade',
        },
      },
      comment: 'What was written',
    })
    schema.createTable('tag', {
      columns: {
        id: { type: 'string', max: 21 },
        label: { type: 'string', max: 255 },
        type: { type: 'string', max: 100 },
        year: { type: 'int', nullable: true },
      },
      primaryKey: { name: 'pk_tag', columns: ['id'] },
    })
    schema.createTable('note', {
      columns: {
        id: { type: 'int', bits: 64, generated: 'sequence' },
        text: { type: 'string', max: 255 },
      },
      primaryKey: { name: 'pk_note', columns: ['id'] },
    })
    schema.createTable('book_tag', {
      columns: {
        book_id: { type: 'uuid' },
        tag_id: { type: 'string', max: 21 },
      },
      primaryKey: { name: 'pk_book_tag', columns: ['book_id', 'tag_id'] },
      indexes: { ix_book_tag_tag_id: ['tag_id'] },
      foreignKeys: {
        fk_book_tag_book_id_book: { columns: ['book_id'], target: 'book', targetColumns: ['id'], onDelete: 'cascade' },
        fk_book_tag_tag_id_tag: { columns: ['tag_id'], target: 'tag', targetColumns: ['id'], onDelete: 'cascade' },
      },
    })
    schema.annotate('sample', 'password', { stored: 'hashed' })
    schema.annotate('sample', 'sealed', { stored: 'encrypted' })
    schema.annotate('sample', 'sealed_big', { stored: 'encrypted' })
    schema.annotate('sample', 'sealed_instant', { stored: 'encrypted' })
    schema.annotate('sample', 'sealed_bytes', { stored: 'encrypted' })
    schema.annotate('sample', 'sealed_json', { stored: 'encrypted' })
    schema.annotate('person', 'type', { identities: ['editor', 'person'] })
    schema.annotate('tag', 'type', { identities: ['prize', 'tag'] })
    schema.annotate('tag', 'year', { requiredFor: ['prize'] })
  },

  down(schema) {
    schema.dropTable('book_tag')
    schema.dropTable('note')
    schema.dropTable('tag')
    schema.dropTable('book')
    schema.dropTable('editor')
    schema.dropTable('person')
    schema.dropTable('sample')
  },
})
