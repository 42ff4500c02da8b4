import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto'
import { AthanorError } from '../errors/athanor-error.js'

export interface Key {
  readonly id: string
  readonly bytes: Buffer
}

const ivLength = 12
const tagLength = 16

/** One secret gives another key for each purpose. */
export function deriveKey(secret: string, purpose: string): Key {
  const material = Buffer.from(hkdfSync('sha256', secret, '', purpose, 36))
  return { bytes: material.subarray(0, 32), id: material.subarray(32).toString('hex') }
}

/** Encrypts text as `v1.<key id>.<base64url of IV, AES-256-GCM text and tag>`. */
export function seal(text: string, key: Key): string {
  const iv = randomBytes(ivLength)
  const cipher = createCipheriv('aes-256-gcm', key.bytes, iv)
  const sealed = Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()])
  return `v1.${key.id}.${sealed.toString('base64url')}`
}

/** Decrypts with whichever key sealed the text. It throws where none did, or the text was changed. */
export function unseal(stored: string, keys: readonly Key[]): string {
  const [version, id, body = ''] = stored.split('.')
  const key = keys.find((candidate) => version === 'v1' && candidate.id === id)
  if (!key) {
    throw new AthanorError(
      'undecryptable',
      "A stored value was not encrypted with any of its field's keys. Keep an old key listed until every row is written again.",
    )
  }
  try {
    const sealed = Buffer.from(body, 'base64url')
    const decipher = createDecipheriv('aes-256-gcm', key.bytes, sealed.subarray(0, ivLength), {
      authTagLength: tagLength,
    })
    decipher.setAuthTag(sealed.subarray(-tagLength))
    return Buffer.concat([decipher.update(sealed.subarray(ivLength, -tagLength)), decipher.final()]).toString()
  } catch {
    throw new AthanorError('undecryptable', 'A stored value was changed after it was encrypted, and cannot be trusted.')
  }
}
