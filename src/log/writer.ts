/** Takes finished lines to their destination. It never throws, and never makes its caller wait. */
export interface Writer {
  write(line: string): void
  /** Resolves when all is written, or when the destination has stalled for `patienceMs`. */
  flush(): Promise<void>
  /** Flushes, and lets go of what is open. A later line opens it again. */
  close(): Promise<void>
}

/** Makes the line that says how many were lost. */
export type LossNotice = (count: number) => string

export const patienceMs = 5000
