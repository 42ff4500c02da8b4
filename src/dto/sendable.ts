type Opaque = Date | Uint8Array | ((...args: never) => unknown)
type Members<T> = { readonly [K in keyof T]: Sendable<T[K]> }
type Declared<T> = { readonly [K in keyof T as string extends K ? never : K]: Sendable<T[K]> }

/** `T`, but read-only arrays will do, and so will a row where any other keys are welcome. */
export type Sendable<T> = T extends string | number | boolean | bigint | Opaque
  ? T
  : T extends readonly (infer Item)[]
    ? Item[] extends T
      ? readonly Sendable<Item>[]
      : Members<T>
    : T extends ReadonlyMap<infer Key, infer Value>
      ? ReadonlyMap<Key, Sendable<Value>>
      : T extends ReadonlySet<infer Item>
        ? ReadonlySet<Sendable<Item>>
        : T extends object
          ?
              | Members<T>
              | (string extends keyof T ? (unknown extends T[string & keyof T] ? Declared<T> & object : never) : never)
          : T
