import { z } from 'zod'
import { ModelError } from '../errors/usage-errors.js'
import type { FieldInfo } from '../model/field-info.js'
import type { ModelInfo } from '../model/model-info.js'
import type { RelationInfo } from '../model/relation-info.js'
import { isPlainObject } from '../model/values/json.js'
import type { Purpose, UncheckedOptions } from './options.js'
import { strategies } from './wire-names.js'

/** A DTO that is being made. */
export interface Draft {
  readonly model: ModelInfo
  readonly purpose: Purpose
  readonly options: UncheckedOptions
  /** Begins its error messages. */
  readonly label: string
}

/** Whether marks let a field or relation into a DTO. A row's class never changes, so a patch has no discriminator. */
export function isOpen(member: FieldInfo | RelationInfo, purpose: Purpose): boolean {
  if (purpose === 'read') return member.readable
  return member.writable && !(purpose === 'patch' && 'role' in member && member.role === 'discriminator')
}

const isNames = (value: unknown): boolean => Array.isArray(value) && value.every((name) => typeof name === 'string')
const isRecordOf = (value: unknown, test: (entry: unknown) => boolean): boolean =>
  isPlainObject(value) && Object.values(value).every(test)
const isKey = (name: unknown): boolean => typeof name === 'string' && name !== '' && name !== '__proto__'

const forms: Record<keyof UncheckedOptions, [expected: string, test: (value: unknown) => boolean]> = {
  name: [
    'made of ASCII letters, digits, ".", "-" and "_"',
    (name) => typeof name === 'string' && /^[\w.-]+$/.test(name),
  ],
  exclude: ['a list of field names', isNames],
  only: ['a list of field names', isNames],
  include: [
    'an object with true or options for each relation, such as { books: true }',
    (include) =>
      isRecordOf(include, (given) => given === undefined || typeof given === 'boolean' || isPlainObject(given)),
  ],
  getters: [
    'an object with a Zod schema for each getter, such as { fullName: z.string() }',
    (getters) => isRecordOf(getters, (schema) => schema instanceof z.core.$ZodType),
  ],
  rename: [
    `"snake_case", "camelCase" or an object with a new name for each field, such as { id: 'identifier' }`,
    (rename) =>
      typeof rename === 'string'
        ? Object.hasOwn(strategies, rename)
        : isRecordOf(rename, (name) => name === undefined || isKey(name)),
  ],
  strict: ['true or false', (strict) => typeof strict === 'boolean'],
}

function gettersOf({ class: model }: ModelInfo): string[] {
  const names: string[] = []
  for (let owner = model.prototype; owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
    for (const [name, { get }] of Object.entries(Object.getOwnPropertyDescriptors(owner))) if (get) names.push(name)
  }
  return [...new Set(names)]
}

function checkNames(
  { label, model }: Draft,
  option: string,
  given: readonly string[],
  what: string,
  known: readonly string[],
): void {
  const unknown = given.find((name) => !known.includes(name))
  if (unknown === undefined) return
  const advice = known.length > 0 ? `Use one of: ${known.join(', ')}` : 'It has none'
  throw new ModelError(
    'unknown_field',
    `${label} has "${unknown}" in "${option}", which is no ${what} of ${model.name}. ${advice}.`,
  )
}

/** Refuses a field or relation that an option asks for, and that its mark keeps out. */
export function checkOpen({ label, model, purpose }: Draft, option: string, member: FieldInfo | RelationInfo): void {
  if (isOpen(member, purpose)) return
  const act = purpose === 'patch' ? 'change' : purpose
  throw new ModelError(
    'marked_field',
    `${label} has "${member.name}" in "${option}", but clients may not ${act} ${model.name}.${member.name}. Leave it out, or change its mark.`,
  )
}

function checkForms({ label, purpose, options }: Draft): void {
  if (!isPlainObject(options)) throw new ModelError('invalid_dto', `${label} needs an object for its options.`)
  const barred = { read: [], write: ['getters'], patch: ['getters', 'include'] }[purpose] as string[]
  const allowed = Object.entries(forms).filter(([option]) => !barred.includes(option))
  for (const [option, value] of Object.entries(options)) {
    if (value === undefined) continue
    const [, [expected, test] = []] = allowed.find(([name]) => name === option) ?? []
    if (!test) {
      const names = allowed.map(([name]) => name).join(', ')
      throw new ModelError('unknown_option', `${label} has no option "${option}". It takes ${names}.`)
    }
    if (!test(value)) throw new ModelError('invalid_dto', `${label} needs its "${option}" to be ${expected}.`)
  }
}

/** Throws a `ModelError` for the first mistake in a DTO's own options. */
export function checkOptions(draft: Draft): void {
  checkForms(draft)
  const { model } = draft
  const { exclude = [], only = [], include = {}, getters = {}, rename = {} } = draft.options
  const fields = [...model.field.keys()]
  checkNames(draft, 'exclude', exclude, 'field', fields)
  checkNames(draft, 'only', only, 'field', fields)
  checkNames(draft, 'include', Object.keys(include), 'relation', model.relationNames)
  checkNames(draft, 'getters', Object.keys(getters), 'getter', gettersOf(model))
  if (typeof rename === 'object') {
    const members = [...fields, ...model.relationNames, ...gettersOf(model)]
    checkNames(draft, 'rename', Object.keys(rename), 'field, relation or getter', members)
  }
  for (const field of model.fields) if (only.includes(field.name)) checkOpen(draft, 'only', field)
}
