import { AthanorError } from '../errors/athanor-error.js'

/** A check of the test kit failed, or the kit cannot do what was asked. Its message says all, in any runner. */
export class TestError extends AthanorError {}
