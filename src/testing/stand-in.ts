import { insideOf } from '../app/app-inside.js'
import type { App } from '../app/create-app.js'
import { logScope } from '../log/logger.js'
import { running } from './observer.js'

const copiesKey = Symbol('athanor.copies')

function copiesOf(original: App & { [copiesKey]?: App[] }): App[] {
  if (original[copiesKey]) return original[copiesKey]
  const copies: App[] = []
  // A job runs outside the context of whoever drains it, but always under its own app's logger.
  const isRunning = (copy: App) => copy === running.get()?.app || insideOf(copy).parts.logger === logScope.get()?.logger
  for (const name of ['db', 'jobs', 'settings'] as const) {
    const own = original[name]
    Object.defineProperty(original, name, { get: () => (copies.find(isRunning) ?? copies.at(-1))?.[name] ?? own })
  }
  Object.defineProperty(original, copiesKey, { value: copies })
  return copies
}

/**
 * Gives a copy what was added to its original's Fastify instance, and has `original.db`, `.jobs` and `.settings` lead
 * to the copy's, until the function that it gives is called.
 */
export function standIn(copy: App, original: App): () => void {
  for (const repeat of insideOf(original).additions) repeat(copy.fastify)
  const copies = copiesOf(original)
  copies.push(copy)
  return () => void copies.splice(copies.indexOf(copy), 1)
}
