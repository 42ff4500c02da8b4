import type { FastifyInstance } from 'fastify'
import { codeOf } from '../database/driver-failures.js'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { type AppSettings, settingsTable } from './settings-table.js'

/** Where to listen. Each part comes from here, or else from the settings. */
export interface ListenOptions {
  /** By default `HOST`, or 127.0.0.1. */
  readonly host?: string | undefined
  /** By default `PORT`, or 3000. With 0, the system picks a free port. */
  readonly port?: number | undefined
}

interface Address {
  readonly host: string
  readonly port: number
}

export function listenAddress(options: ListenOptions, settings: AppSettings): Address {
  checkOptionNames('listen', options, ['host', 'port'])
  const { host = settings.HOST, port = settings.PORT } = options
  if (settingsTable.PORT.safeParse(port).success) return { host, port }
  throw new ConfigError('invalid_option', `The port is ${JSON.stringify(port)}. Give a whole number from 0 to 65535.`)
}

/** Opens the port, and gives its URL. */
export async function listenOn(fastify: FastifyInstance, { host, port }: Address): Promise<string> {
  try {
    return await fastify.listen({ host, port })
  } catch (error) {
    const elsewhere = `"${host}" is not an address of this machine. Set HOST to one, or to 0.0.0.0 for all.`
    const advice: Record<string, string> = {
      EADDRINUSE: `Port ${port} of ${host} is in use. Stop what listens there, or set PORT to another.`,
      EACCES: `This user may not listen on port ${port}. Set PORT to 1024 or above.`,
      EADDRNOTAVAIL: elsewhere,
      ENOTFOUND: elsewhere,
    }
    const message = advice[codeOf(error) ?? '']
    throw message ? new ConfigError('cannot_listen', message) : error
  }
}
