import { Column, Entity, JoinColumn, ManyToOne, OneToMany, PrimaryColumn, type Relation } from 'typeorm'
import { isSqlite } from '#servers/connection.mjs'

const instant = isSqlite ? 'text' : 'timestamptz'
export const now = () => (isSqlite ? new Date().toISOString() : new Date())

export abstract class Audited {
  @PrimaryColumn('uuid') id: string
  @Column(instant, { name: 'created_at' }) createdAt: Date | string
  @Column(instant, { name: 'updated_at' }) updatedAt: Date | string
}

@Entity('author')
export class Author extends Audited {
  @Column({ length: 200 }) name: string
  @Column('date', { nullable: true }) dob: string | null

  @OneToMany(
    () => Book,
    (book) => book.author,
  )
  books: Relation<Book[]>
}

@Entity('book')
export class Book extends Audited {
  @Column({ length: 255 }) title: string
  @Column('uuid', { name: 'author_id' }) authorId: string

  @ManyToOne(
    () => Author,
    (author) => author.books,
  )
  @JoinColumn({ name: 'author_id' })
  author: Relation<Author>
}
