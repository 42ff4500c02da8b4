import { sessionKeeperOf } from '../app/app-sessions.js'
import type { App } from '../app/create-app.js'
import type { QueryEvent } from '../database/options.js'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import type { LogLine } from '../log/options.js'
import type { AnyModel } from '../model/index.js'
import type { Provider, Values } from '../providers/provider.js'
import type { Database } from '../repository/database.js'
import type { SettingsShape } from '../settings/read-settings.js'
import { CookieJar } from './cookie-jar.js'
import { type FactoryOptions, factory, type ModelFactory, type ModelValues } from './factory.js'
import { injectionOf } from './injection.js'
import type { Call, Observer } from './observer.js'
import { tooManyQueries } from './query-report.js'
import { contentNames, type RequestOptions } from './request-options.js'
import { type RunContext, Runs } from './runs.js'
import { sessionDataWith } from './session-data.js'
import { TestError } from './test-error.js'
import { TestJobs } from './test-jobs.js'
import { TestResponse } from './test-response.js'

/** A running app, and a browser's worth of state to call it with. Make one with `testClient` or `createTestClient`. */
export class TestClient<Models extends AnyModel = AnyModel, Shape extends SettingsShape = Record<never, never>> {
  /** The app that is running. */
  readonly app: App<Models, Shape>
  readonly db: Database<Models>
  readonly jobs: TestJobs
  /** The lines that the app has logged, masked as in production. */
  readonly logs: LogLine[]
  /** Sent with every request, unless the request gives a header of the same name. */
  readonly headers: Record<string, string> = {}
  readonly cookies: CookieJar = new CookieJar()
  readonly #observer: Observer
  readonly #runs: Runs
  readonly #rethrow: boolean
  readonly #shut: () => Promise<void>
  #user: unknown
  #closing: Promise<void> | undefined
  #closed = false

  /** @internal */
  constructor(app: App, observer: Observer, rethrow: boolean, shut: () => Promise<void>) {
    this.app = app as never
    this.db = this.app.db
    this.jobs = new TestJobs(app, observer)
    this.logs = observer.logs
    this.#observer = observer
    this.#runs = new Runs(app)
    this.#rethrow = rethrow
    this.#shut = shut
  }

  get(path: string, options?: RequestOptions): Promise<TestResponse> {
    return this.request('GET', path, options)
  }

  post(path: string, options?: RequestOptions): Promise<TestResponse> {
    return this.request('POST', path, options)
  }

  put(path: string, options?: RequestOptions): Promise<TestResponse> {
    return this.request('PUT', path, options)
  }

  patch(path: string, options?: RequestOptions): Promise<TestResponse> {
    return this.request('PATCH', path, options)
  }

  delete(path: string, options?: RequestOptions): Promise<TestResponse> {
    return this.request('DELETE', path, options)
  }

  head(path: string, options?: RequestOptions): Promise<TestResponse> {
    return this.request('HEAD', path, options)
  }

  options(path: string, options?: RequestOptions): Promise<TestResponse> {
    return this.request('OPTIONS', path, options)
  }

  /** Sends a request of any method. A redirect is not followed. */
  async request(method: string, path: string, options: RequestOptions = {}): Promise<TestResponse> {
    const label = `${method} ${path}`
    checkOptionNames(label, options, [...contentNames, 'rethrow'])
    this.#requireOpen()
    const { user = this.#user, rethrow = this.#rethrow } = options
    const content = { ...options, headers: { ...this.headers, ...options.headers } }
    const injection = await injectionOf(method, path, content, this.cookies.sentTo(path))
    const call: Call = {
      actingAs: user === undefined ? undefined : { user: user ?? undefined },
      queries: [],
      errors: [],
    }
    const raw = await this.#observer.within(call, () => this.app.fastify.inject(injection))
    const response = new TestResponse(label, raw, call.queries)
    for (const header of response.headers.getSetCookie()) this.cookies.receive(header, path)
    if (rethrow && call.errors.length > 0) throw call.errors[0]
    return response
  }

  /** Whom the client acts as. */
  get user(): unknown {
    return this.#user
  }

  /** Has every authentication find this user from now on, or with `null` nobody. `undefined` ends that. */
  actAs(user: unknown): this {
    this.#user = user
    return this
  }

  /** Starts a new session with this data, in the app's own store. With `userId`, it is signed in. */
  async setSession(data: object, options: { readonly userId?: string | number | bigint } = {}): Promise<void> {
    checkOptionNames('setSession', options, ['userId'])
    const keeper = this.#keeper()
    const { name, path } = keeper.settings.cookie
    const session = await keeper.open(undefined)
    if (options.userId === undefined) session.renew()
    else session.signIn(options.userId)
    session.data = sessionDataWith(keeper.schema, data)
    const { cookie } = (await keeper.save(session)) ?? {}
    if (typeof cookie === 'object') this.cookies.set(name, cookie.token, path)
  }

  /** The data that the next request would find in its session. */
  async getSession<Data = Record<string, unknown>>(): Promise<Data> {
    const keeper = this.#keeper()
    const { name, path } = keeper.settings.cookie
    return (await keeper.open(this.cookies.get(name, path))).data as Data
  }

  /** Runs a function inside the app. Leave it unawaited to have it go on in the background: `close` waits for it. */
  run<Result>(work: (context: RunContext<Models, Shape>) => Result): Promise<Awaited<Result>>
  /** Runs a function inside the app, with the values of providers. */
  run<Use extends Record<string, Provider>, Result>(
    options: { readonly use: Use },
    work: (context: RunContext<Models, Shape> & Values<Use>) => Result,
  ): Promise<Awaited<Result>>
  async run(
    first: { readonly use: Record<string, Provider> } | ((context: never) => unknown),
    second?: (context: never) => unknown,
  ): Promise<unknown> {
    const [options, work] = typeof first === 'function' ? [{ use: {} }, first] : [first, second]
    if (typeof work !== 'function') throw new ConfigError('invalid_option', 'client.run takes a function, last.')
    checkOptionNames('client.run', options, ['use'])
    this.#requireOpen()
    return this.#observer.within(undefined, () => this.#runs.run(options.use, work))
  }

  /** A factory that creates its rows in this client's database. */
  factory<M extends AnyModel>(model: M, options?: Omit<FactoryOptions<ModelValues<M>>, 'db'>): ModelFactory<M> {
    return factory(model, { ...options, db: this.db })
  }

  /** The statements that the app ran while `work` did. BEGIN, COMMIT and savepoints are not among them. */
  async queries(work: () => unknown): Promise<QueryEvent[]> {
    const { queries } = this.#observer
    const before = queries.length
    await work()
    return queries.slice(before)
  }

  /** Gives the result of `work`, and fails with a list of the statements if it took more than `most`. */
  async maxQueries<Result>(most: number, work: () => Result): Promise<Awaited<Result>> {
    if (!Number.isInteger(most) || most < 0) {
      throw new ConfigError('invalid_option', 'maxQueries takes a whole number from 0, and then a function.')
    }
    const { queries } = this.#observer
    const before = queries.length
    const result = await work()
    if (queries.length - before > most) throw tooManyQueries(most, queries.slice(before))
    return result
  }

  /** Waits for the functions under way, shuts the app down, and removes what `isolate` made. */
  close(): Promise<void> {
    this.#closing ??= this.#runs.finish().finally(() => {
      this.#closed = true
      return this.#observer.within(undefined, this.#shut)
    })
    return this.#closing
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  #requireOpen() {
    if (this.#closed) throw new TestError('client_closed', 'The test client is closed. Make another.')
  }

  #keeper() {
    this.#requireOpen()
    const keeper = sessionKeeperOf(this.app.fastify)
    if (keeper) return keeper
    throw new ConfigError('undeclared_session', 'The app has no sessions. Give it some: createApp({ session }).')
  }
}
