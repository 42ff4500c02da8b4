import { describe, expect, it } from 'vitest'
import { sqlite } from '../support/databases.js'
import { checkedClient } from '../support/openapi-contract.js'
import { launch } from '../support/process.js'

describe.each([[[]], [['--sync']]])('the tutorial, started with %j', (args: string[]) => {
  it('answers on every route as its document says', async () => {
    const env = { DATABASE_URL: await sqlite.createUrl() }
    const send = await checkedClient(await launch('examples/tutorial/main.ts', { args, env }).address())
    const added = await send('POST', '/authors', { name: 'Agatha Christie', dob: '1890-9-15' })
    const url = `/authors/${added.body.id}`
    const responses = [
      added,
      await send('POST', '/authors', { name: 7 }),
      await send('GET', '/authors'),
      await send('GET', '/authors?pageSize=0'),
      await send('GET', url),
      await send('PATCH', url, { dob: null }),
      await send('DELETE', url),
      await send('GET', url),
    ]
    expect(responses.map(({ status }) => status)).toEqual([201, 400, 200, 400, 200, 200, 204, 404])
  })
})
