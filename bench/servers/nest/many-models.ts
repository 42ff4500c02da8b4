// The start suite's server: copies of the bookshop's two entities, each with a table and a CRUD module of its own.
import { IsString, IsUUID, MaxLength } from 'class-validator'
import { Column, Entity, JoinColumn, ManyToOne, OneToMany, type Relation } from 'typeorm'
import { input } from '#servers/input.mjs'
import { CreateAuthorDto } from './authors.dto.js'
import { crudModule } from './crud-module.js'
import { Audited } from './entities.js'
import { serve } from './serve.js'

class CreateBookDto {
  @IsString() @MaxLength(255) title: string
  @IsUUID() authorId: string
}

function modulesAt(index: number) {
  @Entity(`author_${index}`)
  class Author extends Audited {
    @Column({ length: 200 }) name: string
    @Column('date', { nullable: true }) dob: string | null

    @OneToMany(
      () => Book,
      (book) => book.author,
    )
    books: Relation<Book[]>
  }

  @Entity(`book_${index}`)
  class Book extends Audited {
    @Column({ length: 255 }) title: string
    @Column('uuid', { name: 'author_id' }) authorId: string

    @ManyToOne(
      () => Author,
      (author) => author.books,
    )
    @JoinColumn({ name: 'author_id' })
    author: Relation<Author>
  }

  // Nest finds a repository by the name of its entity's class.
  for (const entity of [Author, Book]) Object.defineProperty(entity, 'name', { value: `${entity.name}${index}` })

  return [crudModule(`authors-${index}`, Author, CreateAuthorDto), crudModule(`books-${index}`, Book, CreateBookDto)]
}

await serve(Array.from({ length: input.models / 2 }, (_, index) => modulesAt(index)).flat())
