import { migration } from 'athanor'

export default migration({
  format: 1,

  up(schema) {
    schema.createTable('user', {
      columns: {
        id: { type: 'uuid' },
        username: { type: 'string', max: 60 },
        email: { type: 'string', max: 255 },
        password: { type: 'string', max: 255 },
        bio: { type: 'text', default: '' },
        image: { type: 'string', max: 2000, default: '' },
      },
      primaryKey: { name: 'pk_user', columns: ['id'] },
      uniques: { uq_user_username: ['username'], uq_user_email: ['email'] },
    })
    schema.createTable('follow', {
      columns: {
        follower_id: { type: 'uuid' },
        followed_id: { type: 'uuid' },
      },
      primaryKey: { name: 'pk_follow', columns: ['follower_id', 'followed_id'] },
      indexes: { ix_follow_followed_id: ['followed_id'] },
      foreignKeys: {
        fk_follow_followed_id_user: {
          columns: ['followed_id'],
          target: 'user',
          targetColumns: ['id'],
          onDelete: 'cascade',
        },
        fk_follow_follower_id_user: {
          columns: ['follower_id'],
          target: 'user',
          targetColumns: ['id'],
          onDelete: 'cascade',
        },
      },
    })
    schema.createTable('article', {
      columns: {
        id: { type: 'int', bits: 64, generated: 'identity' },
        title: { type: 'string', max: 255 },
        description: { type: 'text' },
        body: { type: 'text' },
        author_id: { type: 'uuid' },
        created_at: { type: 'dateTime' },
        updated_at: { type: 'dateTime' },
        slug: { type: 'string', max: 100 },
      },
      primaryKey: { name: 'pk_article', columns: ['id'] },
      uniques: { uq_article_slug: ['slug'] },
      indexes: { ix_article_author_id: ['author_id'] },
      foreignKeys: {
        fk_article_author_id_user: {
          columns: ['author_id'],
          target: 'user',
          targetColumns: ['id'],
          onDelete: 'cascade',
        },
      },
    })
    schema.createTable('favorite', {
      columns: {
        article_id: { type: 'int', bits: 64 },
        user_id: { type: 'uuid' },
      },
      primaryKey: { name: 'pk_favorite', columns: ['article_id', 'user_id'] },
      indexes: { ix_favorite_user_id: ['user_id'] },
      foreignKeys: {
        fk_favorite_article_id_article: {
          columns: ['article_id'],
          target: 'article',
          targetColumns: ['id'],
          onDelete: 'cascade',
        },
        fk_favorite_user_id_user: { columns: ['user_id'], target: 'user', targetColumns: ['id'], onDelete: 'cascade' },
      },
    })
    schema.createTable('tag', {
      columns: {
        article_id: { type: 'int', bits: 64 },
        name: { type: 'string', max: 60 },
      },
      primaryKey: { name: 'pk_tag', columns: ['article_id', 'name'] },
      indexes: { ix_tag_name: ['name'] },
      foreignKeys: {
        fk_tag_article_id_article: {
          columns: ['article_id'],
          target: 'article',
          targetColumns: ['id'],
          onDelete: 'cascade',
        },
      },
    })
    schema.createTable('comment', {
      columns: {
        id: { type: 'int', bits: 64, generated: 'identity' },
        body: { type: 'text' },
        article_id: { type: 'int', bits: 64 },
        author_id: { type: 'uuid' },
        created_at: { type: 'dateTime' },
        updated_at: { type: 'dateTime' },
      },
      primaryKey: { name: 'pk_comment', columns: ['id'] },
      indexes: { ix_comment_article_id: ['article_id'], ix_comment_author_id: ['author_id'] },
      foreignKeys: {
        fk_comment_article_id_article: {
          columns: ['article_id'],
          target: 'article',
          targetColumns: ['id'],
          onDelete: 'cascade',
        },
        fk_comment_author_id_user: {
          columns: ['author_id'],
          target: 'user',
          targetColumns: ['id'],
          onDelete: 'cascade',
        },
      },
    })
    schema.annotate('user', 'password', { stored: 'hashed' })
  },

  down(schema) {
    schema.dropTable('comment')
    schema.dropTable('tag')
    schema.dropTable('favorite')
    schema.dropTable('article')
    schema.dropTable('follow')
    schema.dropTable('user')
  },
})
