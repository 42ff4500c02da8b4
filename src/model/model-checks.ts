import { ModelError } from '../errors/usage-errors.js'
import type { FieldInfo } from './field-info.js'
import type { ModelInfo } from './model-info.js'
import { isTextual } from './scalar.js'

/** The first two items that share a label. */
export function firstClash<T>(items: Iterable<T>, label: (item: T) => unknown): [T, T] | undefined {
  const seen = new Map<unknown, T>()
  for (const item of items) {
    const earlier = seen.get(label(item))
    if (earlier !== undefined) return [earlier, item]
    seen.set(label(item), item)
  }
  return undefined
}

function checkNames(model: ModelInfo): void {
  const names = [...model.fields.map(({ name }) => name), ...model.relationNames]
  const [repeated] = firstClash(names, (name) => name) ?? []
  if (repeated) {
    throw new ModelError('duplicate_field', `${model.name}.${repeated} is inherited, and cannot be declared again.`)
  }
  const logical = names.find((name) => ['and', 'or', 'not', 'search', 'raw'].includes(name))
  if (logical) {
    throw new ModelError(
      'reserved_name',
      `${model.name}.${logical} has a name that filters use. Rename it, and keep the old name with .column() or .alias().`,
    )
  }
  // A row that has `then` would be taken for a promise.
  const taken = names.find((name) => name === 'then' || name in model.class.prototype)
  if (taken) {
    throw new ModelError(
      'reserved_name',
      `${model.name}.${taken} has the name of a method or getter of its rows. Rename one.`,
    )
  }
  const onWire = [...model.fields, ...model.relationNames.map((name) => ({ name, wireName: name }))]
  const odd = onWire.find(({ wireName }) => !wireName || wireName === '__proto__')
  if (odd) throw new ModelError('reserved_name', `${model.name}.${odd.name} cannot have the alias "${odd.wireName}".`)
  const clashes = {
    'name on the wire': firstClash(onWire, ({ wireName }) => wireName),
    column: firstClash(model.fields, ({ column }) => column.toLowerCase()),
  }
  for (const [what, clash] of Object.entries(clashes)) {
    if (!clash) continue
    const [first, second] = clash.map(({ name }) => `${model.name}.${name}`)
    throw new ModelError('duplicate_field', `${first} and ${second} have the same ${what}. Rename one.`)
  }
}

function checkKey({ name, key, readOnly, parent, ownFields }: ModelInfo): void {
  if (key.length === 0 && !readOnly) {
    throw new ModelError(
      'no_key',
      `${name} has no key. Mark a field with .primaryKey(), or use a base such as UUIDBase.`,
    )
  }
  const added = parent && ownFields.find((field) => field.primaryKey)
  if (added) throw new ModelError('invalid_field', `${name}.${added.name} cannot be a key: a child has its parent's.`)
  const generated = key.find((field) => field.generated)
  if (generated && key.length > 1) {
    throw new ModelError('invalid_field', `${name}.${generated.name} is generated, so it must be the whole key.`)
  }
}

function holdsText(field: FieldInfo | undefined): field is FieldInfo {
  return field !== undefined && isTextual(field.type.storage) && !field.type.stored
}

function checkRoles({ name, fields, field, roles }: ModelInfo): void {
  const [first, second] = firstClash(fields, (each) => each.role ?? each) ?? []
  if (first && second) {
    throw new ModelError(
      'invalid_field',
      `${name}.${first.name} and ${name}.${second.name} are both its ${first.role}.`,
    )
  }
  const source = roles.slug?.slugSource
  if (source === undefined) return
  const from = field.get(source)
  if (!holdsText(from) || (roles.slug?.readable && !from.readable)) {
    throw new ModelError(
      'invalid_field',
      `${name}.${roles.slug?.name} is made from "${source}", which must be a text field of ${name} that clients may read.`,
    )
  }
}

function checkInheritance({ name, parent, root, inheritance, options, roles, identity, abstract }: ModelInfo): void {
  const refuse = (message: string): never => {
    throw new ModelError('invalid_inheritance', message)
  }
  if (!inheritance) {
    if (parent) refuse(`${name} inherits from ${parent.name}, so ${root.name} needs the option "inheritance".`)
    const stray = (['discriminator', 'identity', 'abstract'] as const).find((option) => options[option] !== undefined)
    if (stray) refuse(`${name} has the option "${stray}", which needs the option "inheritance".`)
    return
  }
  if (!['single', 'joined', 'concrete'].includes(inheritance)) {
    refuse(`${name} has the inheritance "${inheritance}". Use "single", "joined" or "concrete".`)
  }
  if (parent && inheritance === 'single' && options.table) {
    refuse(`${name} shares the table of ${root.name}, so it cannot name one of its own.`)
  }
  const { discriminator } = roles
  if (!holdsText(discriminator) || discriminator.nullable || discriminator.primaryKey) {
    refuse(`The discriminator of ${root.name} must be a string or enum field that is neither nullable nor a key.`)
  }
  try {
    if (!abstract) discriminator?.type.parse(identity)
  } catch (error) {
    refuse(`${root.name}.${discriminator?.name} cannot hold "${identity}", for ${name}. ${(error as Error).message}.`)
  }
}

/** Throws a `ModelError` for the first mistake that shows in a model alone, without its relations. */
export function checkModel(model: ModelInfo): void {
  if (model.options.view && model.options.query) {
    throw new ModelError('invalid_option', `${model.name} has both a view and a query. Give one.`)
  }
  checkNames(model)
  checkKey(model)
  checkRoles(model)
  checkInheritance(model)
}
