import { randomUUID } from 'node:crypto'
import { Injectable, NotFoundException } from '@nestjs/common'
import { InjectRepository } from '@nestjs/typeorm'
import type { Repository } from 'typeorm'
import type { CreateAuthorDto, UpdateAuthorDto } from './authors.dto.js'
import { Author, now } from './entities.js'
import type { PagingDto } from './paging.dto.js'

@Injectable()
export class AuthorsService {
  constructor(@InjectRepository(Author) private readonly authors: Repository<Author>) {}

  async findOne(id: string) {
    // With a relation, `findOne` would send a second statement.
    const [author] = await this.authors.find({
      where: { id },
      relations: { books: true },
      order: { books: { id: 'ASC' } },
    })
    if (!author) throw new NotFoundException()
    return author
  }

  async findAll({ currentPage, pageSize }: PagingDto) {
    const offset = (currentPage - 1) * pageSize
    const [items, total] = await this.authors.findAndCount({ order: { id: 'ASC' }, take: pageSize, skip: offset })
    return { items, total, limit: pageSize, offset }
  }

  async update(id: string, changes: UpdateAuthorDto) {
    await this.authors.update(id, { ...changes, updatedAt: now() })
    const author = await this.authors.findOneBy({ id })
    if (!author) throw new NotFoundException()
    return author
  }

  async create({ name, dob = null }: CreateAuthorDto) {
    const createdAt = now()
    const author = this.authors.create({ id: randomUUID(), name, dob, createdAt, updatedAt: createdAt })
    // `save` would add a select and a transaction.
    await this.authors.insert(author)
    return author
  }
}
