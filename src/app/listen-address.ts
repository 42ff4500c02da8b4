import { ConfigError } from '../errors/index.js'

/** Where to listen. Each part comes from here, then the environment, then its default. */
export interface ListenOptions {
  /** By default `HOST`, or 127.0.0.1. */
  readonly host?: string | undefined
  /** By default `PORT`, or 3000. With 0, the system picks a free port. */
  readonly port?: number | undefined
}

export function listenAddress(options: ListenOptions): { host: string; port: number } {
  const port = String(options.port ?? (process.env.PORT || 3000))
  if (!/^\d+$/.test(port) || Number(port) > 65_535) {
    const source = options.port === undefined ? 'PORT' : 'The port'
    throw new ConfigError('invalid_port', `${source} is "${port}". Give a whole number from 0 to 65535.`)
  }
  return { host: options.host ?? (process.env.HOST || '127.0.0.1'), port: Number(port) }
}
