/** Tells a command how its work is going. */
export interface Reporter {
  /** `total` is 0 where it is not known. */
  progress?(step: string, done: number, total: number): void
  /** Something that is no error, but that the user should know. */
  notice?(message: string): void
}

/** The options of `athanor db load`. */
export interface LoadOptions extends Reporter {
  readonly model?: string | undefined
  readonly encoding?: string | undefined
  readonly delimiter?: string | undefined
  readonly decimal?: 'point' | 'comma' | undefined
  readonly dates?: 'dmy' | 'mdy' | undefined
  /** The CSV cell that stands for null, in place of an empty one. */
  readonly null?: string | undefined
  readonly ignoreUnknown?: boolean | undefined
}
