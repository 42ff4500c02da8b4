import type { z } from 'zod'
import { BaseRow } from '../model/row.js'
import { dtoInfoOf } from './dto-object.js'
import { Mismatch, mismatch, type Writer } from './mismatch.js'
import type { WriterFor } from './object-writer.js'
import { definitionOf, sentKeysOf, unwrapped } from './sent-form.js'

type Schema = z.core.$ZodType

function optionsOf(schema: Schema): Schema[] {
  const definition = definitionOf(schema)
  return definition.type === 'union' ? definition.options.flatMap(optionsOf) : [schema]
}

/** A quick test that rules an option out, which spares a throw. */
function sieveFor(schema: Schema): (value: unknown) => boolean {
  const definition = definitionOf(schema)
  const { type } = definition
  if (type === 'string' || type === 'number' || type === 'boolean' || type === 'bigint')
    return (value) => typeof value === type
  if (type === 'array' || type === 'tuple') return Array.isArray
  if (type === 'null') return (value) => value === null
  if (type !== 'object') return () => true
  const constants = sentKeysOf(schema, definition).filter(({ schema }) => definitionOf(schema).type === 'literal')
  return (value) =>
    typeof value === 'object' &&
    value !== null &&
    constants.every(({ source, schema }) => schema._zod.values?.has(Reflect.get(value, source)))
}

/** Writes a row by the DTO of its nearest class, and any other value by the first option that it fits. */
export function unionWriter(union: Schema, writerFor: WriterFor): Writer {
  const options = optionsOf(union).map((schema) => ({
    write: writerFor(schema),
    mayFit: sieveFor(schema),
    model: dtoInfoOf(unwrapped(schema))?.model,
  }))
  const byClass = new WeakMap<object, typeof options>()
  const optionsFor = (row: BaseRow): typeof options => {
    let chosen = byClass.get(row.constructor)
    if (chosen) return chosen
    const depths = options.map(({ model }) => (model && row instanceof model.class ? model.lineage.length : 0))
    const nearest = Math.max(...depths)
    chosen = options.filter((_, index) => depths[index] === nearest)
    byClass.set(row.constructor, chosen)
    return chosen
  }

  return (value) => {
    let closest: Mismatch | undefined
    for (const { write, mayFit } of value instanceof BaseRow ? optionsFor(value) : options) {
      if (!mayFit(value)) continue
      try {
        return write(value)
      } catch (thrown) {
        if (!(thrown instanceof Mismatch)) throw thrown
        if (!closest || thrown.path.length > closest.path.length) closest = thrown
      }
    }
    if (closest) throw closest
    return mismatch(value, 'one of the options of its union')
  }
}
