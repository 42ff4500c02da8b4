import { Body, Controller, Get, Param, ParseUUIDPipe, Patch, Post, Query } from '@nestjs/common'
import { CreateAuthorDto, UpdateAuthorDto } from './authors.dto.js'
import { AuthorsService } from './authors.service.js'
import { PagingDto } from './paging.dto.js'

@Controller('authors')
export class AuthorsController {
  constructor(private readonly authors: AuthorsService) {}

  @Get(':id')
  findOne(@Param('id', ParseUUIDPipe) id: string) {
    return this.authors.findOne(id)
  }

  @Get()
  findAll(@Query() paging: PagingDto) {
    return this.authors.findAll(paging)
  }

  @Patch(':id')
  update(@Param('id', ParseUUIDPipe) id: string, @Body() changes: UpdateAuthorDto) {
    return this.authors.update(id, changes)
  }

  @Post()
  create(@Body() author: CreateAuthorDto) {
    return this.authors.create(author)
  }
}
