import { ModelError } from '../errors/usage-errors.js'
import { type Definition, definitionKey, definitionOf } from './definition.js'
import { BaseRow } from './row.js'
import type { AnyModel } from './shape.js'

/** Makes the class that a model extends. Nothing more is checked until the model is first used. */
export function defineModel(definition: Definition): AnyModel {
  if ('parent' in definition && !definitionOf(definition.parent)) {
    throw new ModelError('not_a_model', `${definition.name} inherits from something that is not a model class.`)
  }
  const Parent = (definition.parent ?? BaseRow) as typeof BaseRow
  const model = class extends Parent {
    static readonly [definitionKey] = definition
  }
  return Object.defineProperty(model, 'name', { value: definition.name }) as unknown as AnyModel
}
