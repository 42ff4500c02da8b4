import { Module } from '@nestjs/common'
import { TypeOrmModule } from '@nestjs/typeorm'
import { AuthorsController } from './authors.controller.js'
import { AuthorsService } from './authors.service.js'
import { Author, Book } from './entities.js'
import { serve } from './serve.js'

@Module({
  imports: [TypeOrmModule.forFeature([Author, Book])],
  controllers: [AuthorsController],
  providers: [AuthorsService],
})
class AuthorsModule {}

await serve([AuthorsModule])
