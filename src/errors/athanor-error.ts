/** The root of every error that Athanor throws. Tell errors apart by class or by `code`, never by message. */
export class AthanorError extends Error {
  /** A stable name for the cause, in snake_case. */
  readonly code: string

  constructor(code: string, message: string, options?: ErrorOptions) {
    super(message, options)
    this.code = code
    Object.defineProperty(this, 'name', { value: new.target.name, configurable: true, writable: true })
    this.stack = this.stack?.replace(/^\w*Error/, () => `${this.name} [${code}]`)
  }

  override toString(): string {
    return `${this.name} [${this.code}]: ${this.message}`
  }
}
