import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from 'node:crypto'
import { AthanorError } from '../errors/athanor-error.js'
import { ConfigError } from '../errors/usage-errors.js'
import type { FieldType } from './field-type.js'
import { fromJsonValue, toJsonValue } from './scalar.js'

/** Secrets of 32 characters or more. The first encrypts, and any of them decrypts. A function is called at each use. */
export type EncryptionKeys = readonly string[] | (() => readonly (string | undefined)[])

export interface Key {
  readonly id: string
  readonly bytes: Buffer
}

const ivLength = 12
const tagLength = 16

/** One secret gives another key for each purpose. */
export function deriveKey(secret: string, purpose = 'athanor field encryption v1'): Key {
  const material = Buffer.from(hkdfSync('sha256', secret, '', purpose, 36))
  return { bytes: material.subarray(0, 32), id: material.subarray(32).toString('hex') }
}

function isSecret(secret: unknown): secret is string {
  return typeof secret === 'string' && secret.length >= 32
}

/** What is wrong with a field's keys, if anything. Those that a function gives are checked when the database opens. */
export function faultInKeys(keys: unknown): string | undefined {
  if (typeof keys === 'function' || (Array.isArray(keys) && keys.length > 0 && keys.every(isSecret))) return undefined
  return 'needs "keys": a list of secrets of 32 characters or more. Make one with: openssl rand -base64 32'
}

function keyring(keys: EncryptionKeys): () => [Key, ...Key[]] {
  const derived = new Map<string, Key>()
  const keyFor = (secret: string | undefined): Key => {
    if (!isSecret(secret)) {
      throw new ConfigError(
        'invalid_encryption_key',
        'An encrypted field has a key that is missing or under 32 characters. Make one with: openssl rand -base64 32',
      )
    }
    const key = derived.get(secret) ?? deriveKey(secret)
    derived.set(secret, key)
    return key
  }
  return () => {
    const [first, ...older] = typeof keys === 'function' ? keys() : keys
    return [keyFor(first), ...older.map(keyFor)]
  }
}

export function seal(text: string, key: Key): string {
  const iv = randomBytes(ivLength)
  const cipher = createCipheriv('aes-256-gcm', key.bytes, iv)
  const sealed = Buffer.concat([iv, cipher.update(text), cipher.final(), cipher.getAuthTag()])
  return `v1.${key.id}.${sealed.toString('base64url')}`
}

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

/** A field type that stores the values of `inner` as `v1.<key id>.<base64url of IV, AES-256-GCM text and tag>`. */
export function encryptedType(inner: FieldType, keys: EncryptionKeys): FieldType {
  const currentKeys = keyring(keys)
  const { storage, stored } = inner
  return {
    ...inner,
    storage: { kind: 'text' },
    columnTypes: undefined,
    comparable: false,
    faultInSettings: () => (typeof keys === 'function' ? faultInKeys([...(keys() ?? [])]) : undefined),
    stored: {
      encode: (value) =>
        seal(JSON.stringify(toJsonValue(storage, stored ? stored.encode(value) : value)), currentKeys()[0]),
      decode(text: string) {
        const json: unknown = JSON.parse(unseal(text, currentKeys()))
        // Only these change form in JSON. The rest are not checked again, so a narrowed field still reads its old rows.
        const value = ['bigint', 'dateTime', 'bytes'].includes(storage.kind) ? fromJsonValue(storage, json) : json
        return stored ? stored.decode(value) : value
      },
    },
  }
}
