import pluralize from 'pluralize'
import type { FoundForeignKey } from '../../database/dialects/found-table.js'
import { isTextual } from '../../model/scalar.js'
import { type FieldDraft, fieldsOf, type ModelDraft } from './draft.js'
import { memberName } from './names.js'
import { type Code, inline, literal } from './source-text.js'

/** A foreign key that a relation can follow. */
interface Tie {
  readonly holder: ModelDraft
  readonly field: FieldDraft
  readonly target: ModelDraft
  readonly referred: FieldDraft
  readonly onDelete: 'cascade' | 'setNull' | undefined
}

const isInteger = ({ type }: FieldDraft): boolean => type.kind === 'int' || type.kind === 'bigint'
const isWholeKey = ({ key }: ModelDraft, field: FieldDraft): boolean => key.length === 1 && key[0] === field

function isUnique(model: ModelDraft, field: FieldDraft): boolean {
  return (
    isWholeKey(model, field) ||
    model.table.uniques.some(({ columns }) => columns.length === 1 && columns[0] === field.column.name)
  )
}

function tieOf(holder: ModelDraft, key: FoundForeignKey, models: readonly ModelDraft[]): Tie | string {
  const target = models.find(({ table }) => table.name === key.target)
  const [field] = fieldsOf(holder, key.columns) ?? []
  const [referred] = (target && fieldsOf(target, key.targetColumns)) ?? []
  if (key.columns.length > 1) return 'it has several columns'
  if (!target || !field || !referred) return 'one of its ends has no field'
  if (holder.key.length === 0 || target.key.length === 0) return 'one of its tables has no key'
  if (!isUnique(target, referred)) return 'what it refers to is not unique'
  const ends = [field, referred]
  if (field.type.kind !== referred.type.kind && !ends.every(isInteger) && !ends.every(({ type }) => isTextual(type))) {
    return 'its ends differ in type'
  }
  const fits =
    key.onDelete === 'cascade' || (key.onDelete === 'setNull' && field.column.nullable && !holder.key.includes(field))
  if (!fits && key.onDelete !== 'restrict')
    holder.unmapped.push(`The delete rule of ${JSON.stringify(field.column.name)} is left out.`)
  return { holder, field, target, referred, onDelete: fits ? key.onDelete : undefined }
}

function tiesOf(models: readonly ModelDraft[]): Tie[] {
  const ties: Tie[] = []
  for (const holder of models) {
    for (const key of holder.table.foreignKeys) {
      const tie = tieOf(holder, key, models)
      if (typeof tie === 'string') {
        holder.unmapped.push(
          `The foreign key from ${JSON.stringify(key.columns.join(', '))} to ${JSON.stringify(key.target)} has no relation, since ${tie}.`,
        )
      } else if (!ties.some(({ field, target }) => field === tie.field && target === tie.target)) ties.push(tie)
    }
  }
  const place = ({ holder, field }: Tie): number => models.indexOf(holder) * 10_000 + holder.fields.indexOf(field)
  return ties.sort((one, other) => place(one) - place(other))
}

/** Both ends need one type. A key may itself refer to another, so this goes round until nothing changes. */
function matchIntegers(ties: readonly Tie[]): void {
  for (const _ of ties) {
    const unlike = ties.filter(({ field, referred }) => isInteger(field) && field.type.kind !== referred.type.kind)
    for (const { field, referred } of unlike) field.type = referred.type
    if (unlike.length === 0) break
  }
  // A relation widens its own key, so the source need not say so.
  const keys = new Set(ties.map(({ referred }) => referred))
  for (const { field } of ties)
    if (field.type.kind === 'int' && !keys.has(field)) field.type = { kind: 'int', bits: 32 }
}

function call(kind: string, { name }: ModelDraft, options: Record<string, Code | undefined>): string {
  const given = inline(options)
  return `() => ${kind}(${name}${given === '{}' ? '' : `, ${given}`})`
}

/** What a tie calls its target: `supportRep` for `supportRepId`, and otherwise the model's name. */
function roleOf({ field, target }: Tie): string {
  return /.Id$/.test(field.name) ? field.name.slice(0, -2) : memberName(target.name)
}

function isPlainLink(model: ModelDraft, own: readonly Tie[]): boolean {
  return (
    model.table.columns.length === 2 &&
    model.key.length === 2 &&
    own.length === 2 &&
    own[0]?.field !== own[1]?.field &&
    own.every(({ target, referred }) => isWholeKey(target, referred))
  )
}

/** Gives the models both sides of a relation for each foreign key, and a many-to-many for each plain link. */
export function addRelations(models: readonly ModelDraft[]): void {
  const ties = tiesOf(models)
  matchIntegers(ties)
  const referencesOf = ({ target, referred }: Tie): string | undefined =>
    isWholeKey(target, referred) ? undefined : literal(referred.name)
  for (const tie of ties) {
    const { holder, field, target, referred, onDelete } = tie
    field.refers = true
    referred.unique ||= !isWholeKey(target, referred)
    const specific = memberName(field.name, target.name)
    const name = holder.members.take(holder === target && !/.Id$/.test(field.name) ? specific : roleOf(tie), specific)
    holder.relations[name] = call('belongsTo', target, {
      key: field.name === `${name}Id` ? undefined : literal(field.name),
      references: referencesOf(tie),
      onDelete: onDelete && literal(onDelete),
    })
  }
  for (const tie of ties) {
    const { holder, field, target } = tie
    const own = ties.filter((each) => each.holder === holder)
    const key = own.some((each) => each !== tie && each.target === target) ? literal(field.name) : undefined
    const far = isPlainLink(holder, own) && own.find((each) => each !== tie)
    if (far) {
      const name = target.members.take(pluralize(roleOf(far)), memberName(pluralize(roleOf(far)), 'by', holder.name))
      target.relations[name] = call('manyToMany', far.target, {
        through: holder.name,
        key,
        targetKey: key && literal(far.field.name),
      })
      continue
    }
    const single = isUnique(holder, field)
    const usual = single ? memberName(holder.name) : pluralize(memberName(holder.name))
    const specific = memberName(usual, 'by', field.name.replace(/(?<=.)Id$/, ''))
    const name = target.members.take(key ? specific : usual, specific)
    target.relations[name] = call(single ? 'hasOne' : 'hasMany', holder, { key, references: referencesOf(tie) })
  }
}
