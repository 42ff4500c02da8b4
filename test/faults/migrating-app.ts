import { once } from 'node:events'
import { createApp } from 'athanor'
import { Note } from './bank.js'

const app = createApp({ models: [Note], migrations: process.argv[2] })
// Processes take different times to load, and these are to meet at the database.
process.stdout.write('loaded\n')
await once(process.stdin, 'data')
await app.listen()
