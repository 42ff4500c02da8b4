export type Plain = string | number | bigint | boolean | Date
export type Fields<Value> = Readonly<Record<string, Value | readonly Value[] | undefined>>

/** What a request carries. Give at most one of `json`, `form` and `body`. */
export interface RequestContent {
  /** Added to the path's own query. A list repeats its name. */
  readonly query?: Fields<Plain> | URLSearchParams | undefined
  readonly headers?: Readonly<Record<string, string | undefined>> | undefined
  /** Cookies for this request alone. */
  readonly cookies?: Readonly<Record<string, string>> | undefined
  /** Sent as JSON. A bigint goes as a string. */
  readonly json?: unknown
  /** Sent URL-encoded, or as a multipart form if it is a `FormData` or holds a file. */
  readonly form?: Fields<Plain | Blob> | FormData | undefined
  /** Sent as it is. Give its `content-type` in `headers`. */
  readonly body?: string | Uint8Array | undefined
  /** The user that every authentication finds, or `null` for nobody. */
  readonly user?: unknown
}

/** What a client's request carries, and how it ends. */
export interface RequestOptions extends RequestContent {
  /** In place of the client's own `rethrow`. */
  readonly rethrow?: boolean | undefined
}

export const contentNames: readonly string[] = ['query', 'headers', 'cookies', 'json', 'form', 'body', 'user']
