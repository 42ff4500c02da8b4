import { createRequire } from 'node:module'
import { constants } from 'node:zlib'
import type { FastifyCompressOptions } from '@fastify/compress'
import type { FastifyInstance, FastifyPluginCallback } from 'fastify'
import { z } from 'zod'
import { checkedOptions } from './check-options.js'
import type { CompressionOptions } from './options.js'

export function compressResponses(fastify: FastifyInstance, given: true | CompressionOptions): void {
  const schema = z.object({ threshold: z.int().min(0).default(1024) })
  const { threshold } = checkedOptions('The option "compression"', schema, given === true ? {} : given)
  // The plugin sees only the routes added after it has run, and `register` would put that off until start-up.
  const plugin: FastifyPluginCallback<FastifyCompressOptions> = createRequire(import.meta.url)('@fastify/compress')
  const options: FastifyCompressOptions = {
    threshold,
    encodings: ['br', 'gzip'],
    globalDecompression: false,
    // Without a flush, the compressor would hold back the chunks of a slow stream.
    zlibOptions: { flush: constants.Z_SYNC_FLUSH },
    brotliOptions: { flush: constants.BROTLI_OPERATION_FLUSH },
  }
  plugin(fastify, options, (error) => {
    if (error) throw error
  })
}
