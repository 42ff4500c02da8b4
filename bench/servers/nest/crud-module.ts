import { randomUUID } from 'node:crypto'
import {
  Body,
  Controller,
  Delete,
  Get,
  HttpCode,
  Injectable,
  Module,
  NotFoundException,
  Param,
  ParseUUIDPipe,
  Patch,
  Post,
  Put,
  Query,
  type Type,
} from '@nestjs/common'
import { PartialType } from '@nestjs/mapped-types'
import { InjectRepository, TypeOrmModule } from '@nestjs/typeorm'
import type { Repository } from 'typeorm'
import { type Audited, now } from './entities.js'
import { PagingDto } from './paging.dto.js'

/** A module with the six routes that Athanor's `crud` serves, as if it had been written out for this entity. */
export function crudModule(path: string, entity: Type<Audited>, createDto: Type<object>) {
  class CreateDto extends createDto {}
  class UpdateDto extends PartialType(createDto) {}

  @Injectable()
  class CrudService {
    constructor(@InjectRepository(entity) private readonly rows: Repository<Audited>) {}

    async findAll({ currentPage, pageSize }: PagingDto) {
      const offset = (currentPage - 1) * pageSize
      const [items, total] = await this.rows.findAndCount({ order: { id: 'ASC' }, take: pageSize, skip: offset })
      return { items, total, limit: pageSize, offset }
    }

    async findOne(id: string) {
      const row = await this.rows.findOneBy({ id })
      if (!row) throw new NotFoundException()
      return row
    }

    create(values: object) {
      return this.rows.save({ ...values, id: randomUUID(), createdAt: now(), updatedAt: now() })
    }

    async update(id: string, changes: object) {
      await this.rows.update(id, { ...changes, updatedAt: now() })
      return this.findOne(id)
    }

    async remove(id: string) {
      await this.rows.remove(await this.findOne(id))
    }
  }

  @Controller(path)
  class CrudController {
    constructor(private readonly service: CrudService) {}

    @Get()
    findAll(@Query() paging: PagingDto) {
      return this.service.findAll(paging)
    }

    @Get(':id')
    findOne(@Param('id', ParseUUIDPipe) id: string) {
      return this.service.findOne(id)
    }

    @Post()
    create(@Body() values: CreateDto) {
      return this.service.create(values)
    }

    @Put(':id')
    replace(@Param('id', ParseUUIDPipe) id: string, @Body() values: CreateDto) {
      return this.service.update(id, values)
    }

    @Patch(':id')
    update(@Param('id', ParseUUIDPipe) id: string, @Body() changes: UpdateDto) {
      return this.service.update(id, changes)
    }

    @Delete(':id')
    @HttpCode(204)
    remove(@Param('id', ParseUUIDPipe) id: string) {
      return this.service.remove(id)
    }
  }

  @Module({ imports: [TypeOrmModule.forFeature([entity])], controllers: [CrudController], providers: [CrudService] })
  class CrudModule {}

  return CrudModule
}
