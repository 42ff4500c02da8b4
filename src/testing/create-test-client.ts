import { insideOf } from '../app/app-inside.js'
import { type AppOptions, optionNames } from '../app/app-options.js'
import { type App, createApp } from '../app/create-app.js'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import type { Routes } from '../http/controller.js'
import type { AnyModel } from '../model/index.js'
import { internalsOf } from '../repository/internals.js'
import type { SettingsShape } from '../settings/read-settings.js'
import { isolate } from './isolate.js'
import { Observer } from './observer.js'
import { standIn } from './stand-in.js'
import { TestClient } from './test-client.js'
import { optionsForTest, type TestOptions, withListeners } from './test-options.js'

type Given = Omit<AppOptions, 'routes'> & TestOptions & { readonly routes?: Routes | Routes[number] }

async function open(owner: string, given: Given, original?: App): Promise<TestClient> {
  checkOptionNames(owner, given, [...optionNames, 'isolate', 'rethrow'])
  const { isolate: isolation, rethrow = false, routes, ...rest } = given
  const merged = optionsForTest(original ? insideOf(original).options : {}, {
    ...rest,
    ...(routes && { routes: [routes].flat() }),
  })
  const { options, drop } = await isolate(merged, isolation)
  const observer = new Observer()
  let app: App | undefined
  let stepBack: (() => void) | undefined
  async function close() {
    await app?.close()
    stepBack?.()
    await drop()
  }
  try {
    app = createApp(withListeners(options, observer))
    observer.attach(app)
    if (original) stepBack = standIn(app, original)
    const { life, db } = insideOf(app).parts
    // By then every table exists: MySQL commits at each CREATE TABLE.
    const start = () => internalsOf(db).engine.keepNothing()
    if (isolation === 'rollback') life.addBefore('providers', { name: 'the transaction of the test', start })
    await observer.within(undefined, app.start)
    return new TestClient(app, observer, rethrow, close)
  } catch (error) {
    await close()
    throw error
  }
}

/**
 * Starts a copy of an app, in process and with no port. The copy has a fresh in-memory SQLite, and reads neither the
 * environment nor `.env`, unless `options` says otherwise. One app serves any number of clients.
 */
export async function testClient<Models extends AnyModel, Shape extends SettingsShape>(
  app: App<Models, Shape>,
  options: NoInfer<Omit<AppOptions<readonly Models[], Shape>, 'models' | 'settings'>> & TestOptions = {},
): Promise<TestClient<Models, Shape>> {
  if (typeof app !== 'object' || app === null || !insideOf(app)) {
    throw new ConfigError('invalid_option', 'testClient takes what createApp gives. For options, use createTestClient.')
  }
  return (await open('testClient', options as Given, app as unknown as App)) as never
}

/** Builds an app from the options of `createApp`, and starts it as `testClient` does. `routes` may be one route. */
export async function createTestClient<
  const Models extends readonly AnyModel[] = readonly [],
  Shape extends SettingsShape = Record<never, never>,
>(
  options: Omit<AppOptions<Models, Shape>, 'routes'> & TestOptions & { readonly routes?: Routes | Routes[number] } = {},
): Promise<TestClient<Models[number], Shape>> {
  return (await open('createTestClient', options as Given)) as never
}
