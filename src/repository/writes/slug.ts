import { customAlphabet } from 'nanoid'
import { atomically, type Operation } from '../../database/operation.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { ModelInfo } from '../../model/model-info.js'
import { partsOf } from '../../model/storage.js'
import { anyRow } from '../reads/select.js'
import type { Store } from '../store.js'
import { insertRows, Skipped } from './insert.js'

const randomSuffix = customAlphabet('0123456789abcdefghijklmnopqrstuvwxyz', 6)

/** Lower-case words of any script with hyphens between them. Latin letters lose their accents. */
function slugify(text: string): string {
  const plain = text
    .normalize('NFKD')
    .replace(/(?<=\p{Script=Latin})\p{M}+|['’]/gu, '')
    .normalize('NFC')
  const words = plain.toLowerCase().match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu) ?? []
  return [...words.join('-')].slice(0, 90).join('').replace(/-$/, '')
}

/** A slug for when `stem` is taken, or empty. */
export function suffixedSlug(stem: string): string {
  return `${stem}${stem && '-'}${randomSuffix()}`
}

/** The slug that a new row gets, unless another row has it. */
export function slugOf({ slugSource = '', reservedSlugs }: FieldInfo, values: FieldValues): string {
  const stem = slugify(String(values[slugSource] ?? ''))
  return !stem || reservedSlugs?.includes(stem) ? suffixedSlug(stem) : stem
}

/**
 * Inserts one row with a slug that is free. The unique constraint decides, not a look beforehand, so two callers who
 * race for one slug both succeed.
 */
export function* insertWithSlug(
  store: Store,
  model: ModelInfo,
  slug: FieldInfo,
  values: FieldValues,
  skipping: boolean,
): Operation<FieldValues[]> {
  const stem = slugOf(slug, values)
  const parts = partsOf(model)
  const holder = parts.find(({ fields }) => fields.includes(slug))?.model ?? model
  const isTaken = (candidate: string): Operation<boolean> =>
    anyRow({ store, model: holder, withDeleted: true, unscoped: true }, { [slug.name]: candidate })
  const insert = (candidate: string, skips: boolean): Operation<FieldValues[]> =>
    insertRows(store, model, [{ ...values, [slug.name]: candidate }], skips)

  // Whoever took the slug may have added the very row that this caller wants, so it looks again before a second try.
  if (skipping) return yield* insert((yield* isTaken(stem)) ? suffixedSlug(stem) : stem, true)
  for (let candidate = stem; ; candidate = suffixedSlug(stem)) {
    try {
      return yield* parts.length > 1 ? atomically(model.bind, insert(candidate, true)) : insert(candidate, true)
    } catch (error) {
      if (!(error instanceof Skipped)) throw error
    }
    // Something else is taken, and a plain insert has the database say what.
    if (candidate !== stem && !(yield* isTaken(candidate))) return yield* insert(candidate, false)
  }
}
