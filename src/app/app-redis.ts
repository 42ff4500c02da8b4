import type { Redis } from 'ioredis'
import { outsideContext } from '../context.js'
import { codeOf } from '../database/driver-failures.js'
import { ConfigError, UnavailableError } from '../errors/index.js'
import { loadPeer } from '../errors/load-peer.js'
import type { RedisLink } from '../http/redis-link.js'
import type { Logger } from '../log/logger.js'
import type { AppParts } from './app-parts.js'
import type { AppSettings } from './settings-table.js'

const refusedSignIn = /^(WRONGPASS|NOAUTH)/

/** The one Redis connection of an app. It is opened at start-up, and only if a feature has asked for it. */
export class AppRedis {
  readonly #users = new Set<string>()
  #essential = false
  #client: Promise<Redis> | undefined
  #logger: Logger | undefined
  #fault: string | undefined

  constructor(private readonly settings: AppSettings) {}

  get configured(): boolean {
    return this.settings.REDIS_URL !== undefined
  }

  /** `feature` is named in errors. One that is not `essential` goes on working while Redis is down. */
  link(feature: string, { essential = true } = {}): RedisLink {
    if (!this.configured) {
      const message = `Redis is wanted for ${feature}, but REDIS_URL is not set. Set it, as in redis://127.0.0.1:6379.`
      throw new ConfigError('redis_not_set', message)
    }
    this.#users.add(feature)
    this.#essential ||= essential
    return { client: () => this.#open(), run: (work) => this.#run(work) }
  }

  /** Connects at start-up, closes at shutdown, and adds a health check. Call it after every `link`. */
  manage({ life, health, logger }: AppParts): void {
    if (this.#users.size === 0) return
    this.#logger = logger
    health.add('redis', () => this.#run((client) => client.ping()), { essential: this.#essential })
    life.add({
      name: 'Redis',
      start: async () => {
        // A server that is down may come up, and the client keeps trying. A wrong password stays wrong.
        await (await this.#open()).connect().catch(() => undefined)
        if (refusedSignIn.test(this.#fault ?? '')) {
          throw new ConfigError('redis_refused', 'Redis refused the user or password. Correct REDIS_URL.')
        }
      },
      stop: () =>
        this.#client?.then(
          (client) => client.disconnect(),
          () => undefined,
        ),
    })
  }

  #open() {
    this.#client ??= outsideContext(() => this.#create())
    return this.#client
  }

  async #create() {
    const { Redis } = await loadPeer('ioredis', `Redis, for ${[...this.#users].join(' and ')},`, import('ioredis'))
    const { REDIS_URL = '', REDIS_PREFIX, REDIS_TIMEOUT } = this.settings
    const client = new Redis(REDIS_URL, {
      keyPrefix: REDIS_PREFIX,
      lazyConnect: true,
      // A request never waits for a connection, and no command is sent after its request has given up.
      enableOfflineQueue: false,
      autoResendUnfulfilledCommands: false,
      maxRetriesPerRequest: 0,
      connectTimeout: Math.max(REDIS_TIMEOUT, 2000),
      commandTimeout: REDIS_TIMEOUT,
      // Dropping a connection that has gone silent spares later requests the wait.
      socketTimeout: REDIS_TIMEOUT,
      disconnectTimeout: 100,
      retryStrategy: (attempt) => Math.min(attempt * 100, 1000),
    })
    client.on('error', (error: Error) => this.#failed(error))
    client.on('ready', () => this.#recovered())
    return client
  }

  async #run<Result>(work: (client: Redis) => Promise<Result>) {
    const client = await this.#open()
    try {
      const result = await work(client)
      this.#recovered()
      return result
    } catch (error) {
      // The client's error holds the command's arguments, such as a session, so it is not kept as the cause.
      throw new UnavailableError('redis_unavailable', `Redis failed: ${this.#failed(error)}`)
    }
  }

  /** Logs once for each outage. */
  #failed(error: unknown) {
    const reason = (error instanceof Error && error.message) || String(codeOf(error))
    if (this.#fault === undefined) {
      this.#fault = reason
      outsideContext(() => this.#logger?.write('warn', `Redis is unavailable: ${reason}`))
    }
    return reason
  }

  #recovered() {
    if (this.#fault === undefined) return
    this.#fault = undefined
    outsideContext(() => this.#logger?.write('info', 'Redis is available again.'))
  }
}
