import { z } from 'zod'
import { MigrationError } from '../errors/migration-error.js'
import { maxNameBytes } from '../model/naming.js'
import { faultIn, fromJsonValue, scalarKinds } from '../model/scalar.js'
import { InvalidValue } from '../model/values/invalid-value.js'
import { type ColumnDefinition, scalarOf } from './definitions.js'
import type { MigrationSchema } from './migration.js'

type Method = Exclude<keyof MigrationSchema, 'assume'>

/** One call in a migration. */
export type Step = {
  [M in Method]: {
    readonly method: M
    readonly args: Readonly<Parameters<MigrationSchema[M]>>
    /** Set where it is recorded and not run. */
    readonly assumed?: boolean
    /** A comment for the source. */
    readonly note?: string | undefined
  }
}[Method]

/** Makes a step. */
export function step<M extends Method>(method: M, ...args: Parameters<MigrationSchema[M]>): Step {
  return { method, args } as Step
}

/** A step in a few words, for messages. */
export function describeStep({ method, args }: Step): string {
  const names = method === 'sql' ? [] : args.slice(0, method === 'setComment' ? 1 : 2)
  return `${method}(${names.flatMap((name) => (typeof name === 'string' ? JSON.stringify(name) : [])).join(', ')})`
}

function faultInColumn(definition: ColumnDefinition): string | undefined {
  const type = scalarOf(definition)
  const fault = faultIn(type)
  if (fault || definition.default === undefined) return fault
  try {
    fromJsonValue(type, definition.default)
    return undefined
  } catch (error) {
    if (!(error instanceof InvalidValue)) throw error
    return `has a default that does not fit it. ${error.message}`
  }
}

function argumentSchemas(): Record<keyof MigrationSchema, z.ZodType> {
  const name = z
    .string()
    .refine(
      (text) => text && !text.includes('\0') && Buffer.byteLength(text) <= maxNameBytes,
      `Expected a name of 1 to ${maxNameBytes} bytes`,
    )
  const names = z.array(name).min(1)
  const text = z.string().min(1)
  const texts = z.array(z.string())
  const perDatabase = z.strictObject({ sqlite: text, postgres: text, mysql: text }).partial()
  const statement = z.union([text, perDatabase], 'Expected SQL, or SQL for some of sqlite, postgres and mysql')
  const callback = z.custom((value) => typeof value === 'function', 'Expected a function')
  const options = z
    .strictObject({
      nullable: z.boolean(),
      default: z.unknown(),
      generated: z.enum(['identity', 'sequence']),
      columnTypes: perDatabase,
    })
    .partial()
  const column = z
    .discriminatedUnion(
      'type',
      [
        options.extend({ type: z.literal('string'), max: z.number() }),
        options.extend({ type: z.literal('enum'), values: texts }),
        options.extend({ type: z.literal('int'), bits: z.literal([32, 64]).optional() }),
        options.extend({ type: z.literal('decimal'), precision: z.number(), scale: z.number() }),
        options.extend({
          type: z.enum(['text', 'uuid', 'float', 'boolean', 'bigint', 'date', 'dateTime', 'json', 'bytes']),
        }),
      ],
      { error: ({ code }) => (code === 'invalid_union' ? `Expected one of ${scalarKinds.join(', ')}` : undefined) },
    )
    .superRefine((definition, context) => {
      const fault = faultInColumn(definition)
      if (fault) context.addIssue({ code: 'custom', message: `The column ${fault}` })
    })
  const check = z.union([z.strictObject({ sql: statement }), z.strictObject({ column: name, values: texts.min(1) })])
  const onDelete = z.enum(['cascade', 'restrict', 'setNull'])
  const foreignKey = z.strictObject({ columns: names, target: name, targetColumns: names, onDelete })
  const table = z.strictObject({
    columns: z.record(name, column),
    primaryKey: z.strictObject({ name, columns: names }),
    uniques: z.record(name, names).optional(),
    indexes: z.record(name, names).optional(),
    checks: z.record(name, check).optional(),
    foreignKeys: z.record(name, foreignKey).optional(),
    comment: z.string().optional(),
  })
  return {
    createTable: z.tuple([name, table]),
    dropTable: z.tuple([name]),
    renameTable: z.tuple([name, name]),
    setComment: z.tuple([name, z.string().nullable()]),
    addColumn: z.tuple([name, name, column]),
    alterColumn: z.tuple([name, name, column]),
    renameColumn: z.tuple([name, name, name]),
    dropColumn: z.tuple([name, name]),
    fillColumn: z.tuple([
      name,
      name,
      z.custom((value) => value !== undefined, 'Expected a value or a function'),
      z.record(name, texts.min(1)).optional(),
    ]),
    annotate: z.tuple([
      name,
      name,
      z.strictObject({ identities: texts, requiredFor: texts, stored: z.enum(['encrypted', 'hashed']) }).partial(),
    ]),
    setPrimaryKey: z.tuple([name, name, names]),
    addUnique: z.tuple([name, name, names]),
    addIndex: z.tuple([name, name, names]),
    addCheck: z.tuple([name, name, check]),
    addForeignKey: z.tuple([name, name, foreignKey]),
    dropConstraint: z.tuple([name, name]),
    renameConstraint: z.tuple([name, name, name]),
    data: z.tuple([text, callback]),
    sql: z.tuple([statement]),
    assume: z.tuple([callback]),
  }
}

/** Gives a function that lists the steps of an `up` or `down`, and checks each. `where` begins its messages. */
export function stepRecorder(): (describe: (schema: MigrationSchema) => unknown, where: string) => Step[] {
  const schemas = Object.entries(argumentSchemas())
  const record = (describe: (schema: MigrationSchema) => unknown, where: string): Step[] => {
    const steps: Step[] = []
    let open = true
    const refuse = (message: string): never => {
      throw new MigrationError('invalid_migration', `${where} ${message}`)
    }
    const methods = schemas.map(([method, schema]) => {
      const add = (...args: unknown[]): void => {
        const added = { method, args } as unknown as Step
        if (!open) refuse(`calls ${describeStep(added)} after it has returned. A data step cannot change the schema.`)
        const [issue] = schema.safeParse(args).error?.issues ?? []
        if (issue)
          refuse(
            `has a mistake in ${describeStep(added)}. ${[issue.path.slice(1).join('.'), issue.message].filter(Boolean).join(': ')}.`,
          )
        if (method !== 'assume') steps.push(added)
        else steps.push(...record(args[0] as typeof describe, where).map((each) => ({ ...each, assumed: true })))
      }
      return [method, add]
    })
    const result = describe(Object.fromEntries(methods))
    open = false
    if (!(result instanceof Promise)) return steps
    result.catch(() => {})
    return refuse('is async, but only lists steps. Put work that awaits in schema.data(name, async (db) => …).')
  }
  return record
}
