import { inField } from '../../database/dialects/cells/unreadable.js'
import { DatabaseError } from '../../errors/database-errors.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { blank } from '../../model/row.js'
import type { Bind } from '../store.js'
import type { Reader } from './draft.js'

function readingLayout<T>(layout: readonly FieldInfo[], read: Reader<T>): Reader<T> {
  const instants = layout.flatMap(({ type }, position) => (type.storage.kind === 'dateTime' ? [position] : []))
  return Object.assign(read, { instants })
}

// Generated code names each property, so V8 gives all rows of a model one shape and inlines each field's codec.
function generate(
  bind: Bind,
  layout: readonly FieldInfo[],
  fields: readonly FieldInfo[],
  model?: ModelInfo,
): Reader<FieldValues> {
  const lines = fields.map((field, at) => {
    const position = layout.indexOf(field)
    const value = position < 0 ? 'identity' : `(cell = cells[${position}]) === null ? null : decode${at}(cell)`
    return `at = ${at}; row[${JSON.stringify(field.name)}] = ${value};`
  })
  const body = `return (cells) => { const row = ${model ? 'new Model(blank)' : '{}'}; let cell, at;
    try { ${lines.join('\n')} } catch (error) { throw blame(error, at) } return row }`
  const blame = (error: unknown, at: number) => inField(error, fields[at] as FieldInfo)
  const make = new Function('Model', 'blank', 'identity', 'blame', ...fields.map((_, at) => `decode${at}`), body)
  const decoders = fields.map((field) => bind.codec(field).decode)
  return readingLayout(layout, make(model?.class, blank, model?.identity, blame, ...decoders))
}

/** Reads cells that hold `fields`, in order, into a plain object. */
export function valuesDecoder(bind: Bind, fields: readonly FieldInfo[]): Reader<FieldValues> {
  return generate(bind, fields, fields)
}

/** Reads cells laid out as `layout` into an instance of exactly this class. The discriminator need not be among them. */
export function rowDecoder(bind: Bind, model: ModelInfo, layout: readonly FieldInfo[]): Reader<FieldValues> {
  return generate(bind, layout, model.fields, model)
}

/** Like `rowDecoder`, but the discriminator's cell picks among `classes`. */
export function familyDecoder(
  bind: Bind,
  classes: readonly ModelInfo[],
  layout: readonly FieldInfo[],
  discriminator: FieldInfo,
): Reader<FieldValues> {
  const decoders = new Map<unknown, Reader<FieldValues>>(
    classes.map((model) => [model.identity, rowDecoder(bind, model, layout)]),
  )
  const position = layout.indexOf(discriminator)
  const { decode } = bind.codec(discriminator)
  return readingLayout(layout, (cells) => {
    const decoder = decoders.get(cells[position] === null ? null : decode(cells[position]))
    if (decoder) return decoder(cells)
    throw new DatabaseError(
      'unknown_identity',
      `A row's ${discriminator.owner}.${discriminator.name} is none of ${[...decoders.keys()].join(', ')}. ` +
        `Add its class to "models". If the class was renamed, give it its old identity, as in { identity: 'boss' }, ` +
        'or change the stored rows in a data step of a migration.',
    )
  })
}
