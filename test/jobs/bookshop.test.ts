import { it } from 'vitest'
import { sqlite } from '../support/databases.js'
import { launch, send } from '../support/process.js'
import { eventually } from './fixture.js'

it('announces a book that is added to the bookshop', async () => {
  const env = { DATABASE_URL: await sqlite.createUrl(), LOG_LEVEL: 'info' }
  const { address, output } = launch('examples/bookshop/main.ts', { env })
  const url = await address()
  const author = await send('POST', `${url}/authors`, { name: 'Agatha Christie' })
  await send('POST', `${url}/books`, { title: 'Curtain', authorId: author.body.id })
  await eventually(() => output.stdout).toContain('New: Curtain, by Agatha Christie')
})
