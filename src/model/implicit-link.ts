import pluralize from 'pluralize'
import { defineModel } from './define-model.js'
import { newField } from './field.js'
import type { FieldInfo } from './field-info.js'
import { type ModelInfo, modelInfo } from './model-info.js'
import { keyFieldFor, shorten, snakeCase } from './naming.js'
import type { RelationSpec } from './relation.js'

interface Ends {
  readonly owner: ModelInfo
  readonly name: string
  readonly target: ModelInfo
  readonly near: FieldInfo
  readonly far: FieldInfo
  readonly spec: RelationSpec
}

/** Makes the link model of a `manyToMany` that has none. Both ends of the relation arrive at the same table. */
export function implicitLink({ owner, name, target, near, far, spec }: Ends): {
  model: ModelInfo
  key: string
  targetKey: string
} {
  const toSelf = owner === target
  const key = spec.key ?? keyFieldFor(owner.name)
  const targetKey = spec.targetKey ?? keyFieldFor(toSelf ? pluralize.singular(name) : target.name)
  const parts = toSelf ? [owner.name, name].map(snakeCase) : [owner.name, target.name].map(snakeCase).sort()
  const table = typeof spec.through === 'string' ? spec.through : shorten(parts.join('_'))
  const ends = [
    [key, newField(near.type).primaryKey()],
    [targetKey, newField(far.type).primaryKey()],
  ] as const
  const model = defineModel({
    name: `_${table.replace(/[^\p{L}\p{N}]/gu, '_')}`,
    shape: Object.fromEntries(key < targetKey ? ends : ends.toReversed()),
    options: { table, bind: target.bind },
    mixins: [],
  })
  return { model: modelInfo(model), key, targetKey }
}
