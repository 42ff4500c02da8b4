import { Module, type Type, ValidationPipe } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { TypeOrmModule } from '@nestjs/typeorm'
import { applyPragmas, isSqlite, pool, sqliteFile } from '#servers/connection.mjs'
import { address, announce } from '#servers/input.mjs'
import { addRequestLog, requestIds } from '#servers/request-log.mjs'

const connection = isSqlite
  ? { type: 'better-sqlite3', database: sqliteFile, prepareDatabase: applyPragmas }
  : { type: 'postgres', url: pool.connectionString, installExtensions: false, extra: pool }

/** Serves feature modules, on Fastify. */
export async function serve(modules: Type[]) {
  @Module({ imports: [TypeOrmModule.forRoot({ ...connection, autoLoadEntities: true }), ...modules] })
  class AppModule {}

  const adapter = new FastifyAdapter(requestIds)
  addRequestLog(adapter.getInstance())
  const app = await NestFactory.create(AppModule, adapter, { logger: ['error', 'warn'] })
  app.useGlobalPipes(new ValidationPipe({ whitelist: true, transform: true }))
  await app.listen(address)
  announce(app.getHttpServer())
}
