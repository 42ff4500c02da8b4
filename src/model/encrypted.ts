import { ConfigError } from '../errors/usage-errors.js'
import type { FieldType } from './field-type.js'
import { fromJsonValue, toJsonValue } from './scalar.js'
import { deriveKey, type Key, seal, unseal } from './sealed-text.js'

/** Secrets of 32 characters or more. The first encrypts, and any of them decrypts. A function is called at each use. */
export type EncryptionKeys = readonly string[] | (() => readonly (string | undefined)[])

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
    const key = derived.get(secret) ?? deriveKey(secret, 'athanor field encryption v1')
    derived.set(secret, key)
    return key
  }
  return () => {
    const [first, ...older] = typeof keys === 'function' ? keys() : keys
    return [keyFor(first), ...older.map(keyFor)]
  }
}

/** A field type that stores the values of `inner` as sealed JSON. */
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
