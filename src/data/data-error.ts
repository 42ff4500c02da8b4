import { AthanorError } from '../errors/athanor-error.js'

/** Where in a load something is. */
export interface Place {
  readonly file: string
  readonly line?: number | undefined
  readonly field?: string | undefined
}

/** A file's text, cut short and safe to print. */
export function quoted(text: string): string {
  const shown = JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)
  return shown.replace(/\p{Cc}/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`)
}

/** A fault in the data of a load. */
export class DataError extends AthanorError {
  constructor({ file, line, field }: Place, cause: string) {
    const place = [file, line && `line ${line}`, field && `field ${field}`].filter(Boolean).join(', ')
    super('invalid_data', `${place}: ${cause}${cause.endsWith('.') ? '' : '.'}`)
  }
}
