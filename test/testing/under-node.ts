import assert from 'node:assert/strict'
import { Session } from 'node:inspector'
import { test } from 'node:test'
import { createApp, crud } from 'athanor'
import { Book, models } from './models.js'

function isLoaded(pattern: RegExp) {
  const session = new Session()
  let found = false
  session.connect()
  session.on('Debugger.scriptParsed', ({ params }) => {
    found ||= pattern.test(params.url)
  })
  session.post('Debugger.enable')
  session.disconnect()
  return found
}

test('loads the kit, and then fake data, only when asked', async () => {
  assert.equal(isLoaded(/src\/testing\//), false)
  const { factory } = await import('athanor/testing')
  assert.deepEqual([isLoaded(/src\/testing\//), isLoaded(/faker-js|vitest/)], [true, false])
  factory(Book).build()
  assert.equal(isLoaded(/faker-js/), true)
})

test('checks a resource', async (t) => {
  const { checkCrud, testClient } = await import('athanor/testing')
  const client = await testClient(createApp({ models, routes: [crud(Book)] }))
  t.after(() => client.close())
  assert.equal((await checkCrud(client, Book, '/books')).length, 6)
})
