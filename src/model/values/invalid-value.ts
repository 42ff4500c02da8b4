/**
 * A value does not fit its field. Whoever knows the field's path turns this into a ValidationError.
 * The message says what was expected, and never repeats the value, which may be a secret.
 */
export class InvalidValue extends Error {
  /** Where the fault lies inside a JSON value. */
  readonly path: readonly PropertyKey[]

  constructor(message: string, path: readonly PropertyKey[] = []) {
    super(message)
    this.path = path
  }
}

/** A field's schema would change or refuse its own result. That is a mistake in the model, and not in the value. */
export class UnstableValue extends InvalidValue {}
