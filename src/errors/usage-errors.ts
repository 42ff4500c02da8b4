import { AthanorError } from './athanor-error.js'

/** A model or DTO is declared wrongly. It is thrown at start-up, and names the model and field. */
export class ModelError extends AthanorError {}

/** An app, route or connection is set up wrongly. */
export class ConfigError extends AthanorError {}

/** A repository was asked for something that makes no sense, such as a filter on an unknown field. No SQL ran. */
export class QueryError extends AthanorError {}
