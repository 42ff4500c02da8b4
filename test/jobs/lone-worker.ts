import { createApp, job } from 'athanor'

// It knows one job, so no other worker can stand in for it.
const app = createApp({ jobs: [job(String(process.argv[2]), {}, () => {})] })
await app.work()
process.stdin.resume().on('end', () => app.close())
