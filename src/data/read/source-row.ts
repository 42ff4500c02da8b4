/** A number in JSON, as it was written. */
export class NumberText {
  readonly text: string

  constructor(text: string) {
    this.text = text
  }
}

/** A row as a file has it. A CSV file's values are strings; a JSON file's numbers are `NumberText`. */
export interface SourceRow {
  readonly line: number
  /** The name of the list that it is in, in a JSON object of lists. */
  readonly list?: string | undefined
  readonly names: readonly string[]
  readonly values: readonly unknown[]
}
