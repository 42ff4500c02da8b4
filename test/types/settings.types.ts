import { type App, createApp, defineSettings, field, get, provide, secret, UUIDBase } from 'athanor'
import { expectTypeOf } from 'vitest'
import { z } from 'zod'

class Note extends UUIDBase('Note', { text: field.string() }) {}

const settings = defineSettings({ LIMIT: z.int().default(5), SIGNING: secret(z.string()).optional() })

const app = createApp({
  models: [Note],
  settings,
  overrides: { LIMIT: 1, PORT: 0, LOG_EXCLUDE_PATHS: /^\/metrics/ },
  routes: [get('/', { use: { settings } }, ({ settings }) => expectTypeOf(settings.LIMIT).toEqualTypeOf<number>())],
  health: { checks: { limit: ({ settings }) => settings.LIMIT > 0 } },
  onStart: ({ db, settings }) => db.query.selectFrom('note').select('text').limit(settings.LIMIT).execute(),
  onStop: [({ settings }) => expectTypeOf(settings.PORT).toEqualTypeOf<number>()],
})

expectTypeOf(app.settings.SIGNING).toEqualTypeOf<string | undefined>()
expectTypeOf(settings.load().DATABASE_PREPARED_STATEMENTS).toEqualTypeOf<boolean>()
expectTypeOf(app).toExtend<App>()
provide({ use: { settings } }, ({ settings }) => expectTypeOf(settings.HOST).toEqualTypeOf<string>())

// @ts-expect-error: there is no such setting.
app.settings.LIMITS
// @ts-expect-error: settings are read-only.
app.settings.LIMIT = 2
// @ts-expect-error: an override has its setting's type.
createApp({ settings, overrides: { LIMIT: 'many' } })
// @ts-expect-error: this app does not declare it.
createApp({ overrides: { LIMIT: 1 } })
