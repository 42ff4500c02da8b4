// The program that the life-cycle tests run. It writes each event to stderr, which the log leaves alone.
import { setTimeout as sleep } from 'node:timers/promises'
import { createApp, defineSettings, field, get, post, provide, secret, UUIDBase } from 'athanor'
import { z } from 'zod'

class Note extends UUIDBase('Note', { text: field.string() }) {}

const settings = defineSettings({
  GREETING: z.string().default('Hello'),
  SIGNING: secret(z.string().min(8)).optional(),
  OWN_SIGNALS: z.boolean().default(false),
  SECOND_APP: z.boolean().default(false),
  STOP_HOOK: z.enum(['works', 'throws', 'hangs']).default('works'),
})
const tell = (event: string) => void process.stderr.write(`<${event}>\n`)
const mailer = provide({ scope: 'app' }, ({ onClose }) => onClose(() => tell('provider closed')))

const app = createApp({
  models: [Note],
  createAll: true,
  settings,
  handleSignals: !settings.load().OWN_SIGNALS,
  health: { checks: { mail: () => true } },
  routes: [
    get('/settings', { use: { settings } }, ({ settings }) => settings),
    get('/fail', () => Promise.reject(new Error('Out of ink.'))),
    post('/notes/:ms', { use: { mailer } }, async ({ db, params }) => {
      await db.repository(Note).add({ text: 'first' })
      tell('wrote')
      await sleep(Number(params.ms))
      return db.repository(Note).add({ text: 'second' })
    }),
  ],
  onStart: () => tell('started'),
  async onStop({ db, settings }) {
    if (settings.STOP_HOOK === 'throws') throw new Error('The hook broke.')
    if (settings.STOP_HOOK === 'hangs') await new Promise(() => {})
    tell(`stopped with ${await db.repository(Note).count()} notes`)
  },
  async onError(error, { request }) {
    await sleep(100)
    tell(`reported ${error} at ${request?.url}`)
  },
})
await app.listen()

if (app.settings.SECOND_APP) {
  await createApp({ onStop: () => sleep(300).then(() => tell('second stopped')) }).listen()
}
// A timer that nobody clears must not keep the process from ending.
setInterval(() => {}, 1000)
tell('ready')
