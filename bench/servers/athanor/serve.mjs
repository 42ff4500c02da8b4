import { createApp } from 'athanor'
import { models } from '../../bookshop/models.mjs'
import { pool } from '../connection.mjs'
import { address, announce, input } from '../input.mjs'

const peersFields = { requestFields: ['path', 'method'], responseFields: ['status_code'] }

/** Serves an app with the peers' pool and logged fields. All else is Athanor's default. */
export async function serve(options) {
  const app = createApp({
    models,
    database: { url: input.url, poolSize: pool.max, idleTimeout: pool.idleTimeoutMillis },
    log: peersFields,
    env: {},
    envFile: false,
    ...options,
  })
  await app.listen(address)
  announce(app.fastify.server)
}
