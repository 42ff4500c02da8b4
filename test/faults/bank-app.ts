import { once } from 'node:events'
import { createApp } from 'athanor'
import { models, routes } from './bank.js'

const app = createApp({ models, routes })
// It can then load while the process before it still runs, and yet be the first to open the database after the crash.
if (process.argv[2] === 'on-cue') await once(process.stdin, 'data')
await app.listen()
