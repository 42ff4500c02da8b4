import { ModelError } from '../errors/usage-errors.js'
import { type AllOptions, type Definition, definitionOf } from './definition.js'
import { amend, Field } from './field.js'
import { type FieldInfo, resolveField } from './field-info.js'
import { field } from './fields.js'
import { faultInNames, faultInTableOptions } from './option-faults.js'
import { Relation } from './relation.js'
import { isPlainObject } from './values/json.js'

const sharedOptions = ['indexes', 'uniques', 'checks', 'comment', 'managed']
const tableOptions = ['table', ...sharedOptions, 'identity', 'abstract']

function optionsAllowed({ readOnly, parent }: Definition): readonly string[] {
  if (readOnly) return ['view', 'query', 'bind']
  return parent ? tableOptions : [...tableOptions, 'bind', 'inheritance', 'discriminator']
}

function checkTableOptions(owner: string, options: AllOptions, allowed: readonly string[]): void {
  const unknown = faultInNames(options, allowed)
  if (unknown) throw new ModelError('unknown_option', `${owner} ${unknown}.`)
  const fault = faultInTableOptions(options)
  if (fault) throw new ModelError('invalid_option', `${owner} ${fault}.`)
}

function checkDefinition(definition: Definition): void {
  const { name, shape, options, mixins } = definition
  if (typeof name !== 'string' || !/^[\p{L}_][\p{L}\p{N}_]*$/u.test(name)) {
    const found = typeof name === 'string' ? `is named ${JSON.stringify(name)}` : 'has no name before its fields'
    throw new ModelError('invalid_name', `A model ${found}. Name it with letters, digits and "_".`)
  }
  if (!isPlainObject(shape)) throw new ModelError('invalid_field', `${name} needs an object of fields after its name.`)
  if (!mixins.every((mixin) => isPlainObject(mixin?.shape))) {
    throw new ModelError(
      'invalid_field',
      `The base of ${name} was given something that is not a mixin. Make one with mixin({ … }).`,
    )
  }
  checkTableOptions(name, options, optionsAllowed(definition))
  for (const mixin of mixins) checkTableOptions(`A mixin of ${name}`, mixin.options, [...sharedOptions, 'bind'])
}

/** The options of a model's mixins and its own, as one. */
export function mergeOptions(definition: Definition): AllOptions {
  checkDefinition(definition)
  const layers: AllOptions[] = [...definition.mixins.map(({ options }) => options), definition.options]
  return {
    ...Object.assign({}, ...layers),
    indexes: layers.flatMap(({ indexes }) => indexes ?? []),
    uniques: layers.flatMap(({ uniques }) => uniques ?? []),
    checks: Object.assign({}, ...layers.map(({ checks }) => checks)),
  }
}

/** The shape in column order: a base's key, the model's own members, and then the rest of the base's. */
function orderedShape({ mixins, shape }: Definition): Record<string, unknown> {
  const mixed: Record<string, unknown> = Object.assign({}, ...mixins.map((mixin) => mixin.shape))
  const keys = Object.entries(mixed).filter(([, member]) => member instanceof Field && member['~spec'].primaryKey)
  return { ...Object.fromEntries(keys), ...shape, ...mixed, ...shape }
}

/** The fields and relations that a model and its mixins declare. */
export function ownMembers(
  definition: Definition,
  { inheritance, discriminator = 'type' }: AllOptions,
): { fields: FieldInfo[]; thunks: Map<string, () => unknown> } {
  const shape = orderedShape(definition)
  const declared = shape[discriminator] ?? field.string({ max: 100 })
  if (inheritance && declared instanceof Field) shape[discriminator] = amend(declared, { role: 'discriminator' })

  const fields: FieldInfo[] = []
  const thunks = new Map<string, () => unknown>()
  for (const [name, member] of Object.entries(shape)) {
    if (member instanceof Field) fields.push(resolveField(definition.name, name, member['~spec']))
    else if (Object.values(field).includes(member)) {
      throw new ModelError(
        'invalid_field',
        `${definition.name}.${name} is a kind of field, not a field. Call it: field.…().`,
      )
    } else if (typeof member === 'function' && !definitionOf(member)) thunks.set(name, member as () => unknown)
    else {
      const advice =
        member instanceof Relation
          ? `Wrap it in a function: ${name}: () => ${member['~spec'].kind}(…).`
          : 'Use field.…() for a field, or () => hasMany(…) and its kin for a relation.'
      throw new ModelError(
        'invalid_field',
        `${definition.name}.${name} is neither a field nor a relation's function. ${advice}`,
      )
    }
  }
  return { fields, thunks }
}
