import { belongsTo, DefaultBase, field, hasMany, IdentityAuditBase, manyToMany, slugged, UUIDBase } from 'athanor'
import { z } from 'zod'

const notBlank = z.string().regex(/\S/, 'Must not be blank')
const handle = z
  .string()
  .regex(/^[\p{L}\p{N}][\p{L}\p{M}\p{N}._-]*$/u, 'Use letters and digits, then also ".", "_" or "-"')

export class User extends UUIDBase('User', {
  username: field.string({ max: 60 }).unique().schema(handle),
  email: field.string().unique().schema(z.email().toLowerCase()),
  password: field.password().schema(z.string().min(8)),
  bio: field.text().default(''),
  image: field.string({ max: 2000 }).default(''),
  followers: () => manyToMany(User, { through: Follow, key: 'followedId', targetKey: 'followerId' }),
}) {}

export class Follow extends DefaultBase('Follow', {
  followerId: field.uuid().primaryKey(),
  followedId: field.uuid().primaryKey(),
}) {}

export class Article extends IdentityAuditBase.with(slugged('title', { reserved: ['feed'] }))('Article', {
  title: field.string().schema(notBlank),
  description: field.text().schema(notBlank),
  body: field.text().schema(notBlank),
  authorId: field.uuid().private(),
  author: () => belongsTo(User, { onDelete: 'cascade' }),
  tags: () => hasMany(Tag),
  fans: () => manyToMany(User, { through: Favorite }),
}) {}

export class Favorite extends DefaultBase('Favorite', {
  articleId: field.int().primaryKey(),
  userId: field.uuid().primaryKey(),
}) {}

/** One tag on one article, so a tag exists for just as long as some article has it. */
export class Tag extends DefaultBase('Tag', {
  articleId: field.int().primaryKey(),
  name: field.string({ max: 60 }).primaryKey().index().schema(z.string().trim().min(1)),
  article: () => belongsTo(Article, { onDelete: 'cascade' }),
}) {}

export class Comment extends IdentityAuditBase('Comment', {
  body: field.text().schema(notBlank),
  articleId: field.int().private(),
  article: () => belongsTo(Article, { onDelete: 'cascade' }),
  authorId: field.uuid().private(),
  author: () => belongsTo(User, { onDelete: 'cascade' }),
}) {}
