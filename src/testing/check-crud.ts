import { insideOf } from '../app/app-inside.js'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import type { AnyModel, FieldName } from '../model/shape.js'
import { internalsOf } from '../repository/internals.js'
import type { AnyTestClient } from './any-test-client.js'
import { type CheckParts, Fault, RouteCheck } from './crud-check/checks.js'
import { type CrudOperation, crudOperations, findRoutes } from './crud-check/find-routes.js'
import { Subject } from './crud-check/subject.js'
import { fieldNamed } from './crud-check/wire.js'
import type { ModelValues } from './factory.js'
import { TestError } from './test-error.js'

/** What `checkCrud` cannot work out for itself. */
export interface CheckCrudOptions<M extends AnyModel = AnyModel> {
  /** The operations to check, each of which must then have a route. By default, all that have one. */
  readonly operations?: readonly CrudOperation[] | undefined
  /** Values for every row that it makes, such as the owner's key under a row scope. */
  readonly values?: ModelValues<M> | undefined
  /** Members for every body that it sends. */
  readonly body?: Readonly<Record<string, unknown>> | undefined
  /** Fields that the app changes on their way in or out, and that are therefore not compared. */
  readonly ignore?: readonly FieldName<M>[] | undefined
}

/**
 * Exercises the routes of a resource, generated or written by hand, and holds each answer against the database. It
 * rejects with every route that is broken, and otherwise gives the operations that it checked.
 */
export async function checkCrud<M extends AnyModel>(
  client: AnyTestClient,
  model: M,
  path: string,
  options: NoInfer<CheckCrudOptions<M>> = {},
): Promise<CrudOperation[]> {
  checkOptionNames('checkCrud', options, ['operations', 'values', 'body', 'ignore'])
  const { db, routes, errorFormat } = insideOf(client.app).parts
  const { scopes = [] } = insideOf(client.app).options
  const info = internalsOf(db).catalog.get(model)
  const { found, params } = findRoutes(routes, path, info.key.length)
  const { operations = crudOperations.filter((each) => found.has(each)), ignore = [] } = options
  if (info.readOnly || !operations.every((each) => crudOperations.includes(each))) {
    const message = `checkCrud takes a model that can be written, and "operations" among ${crudOperations.join(', ')}.`
    throw new ConfigError('invalid_option', message)
  }
  if (operations.length === 0) {
    const paths = [...new Set(routes.map((route) => route.path))].join(', ') || 'none'
    throw new TestError('crud_broken', `No route serves ${info.name} at ${path}. The app's paths are: ${paths}.`)
  }

  const fromPath = [...params].flatMap(([name, text]) => {
    const field = fieldNamed(info, name)
    return field ? [[field.name, field.type.wire.kind === 'int' ? Number(text) : text]] : []
  })
  const subject = new Subject(db, info, { ...Object.fromEntries(fromPath), ...options.values }, options.body ?? {})
  const parts: CheckParts = {
    send: (...request) => client.request(...request),
    subject,
    path: path.replace(/\/+$/, ''),
    compared: subject.model.fields.filter(({ name }) => !ignore.some((ignored) => ignored === name)),
    validationStatus: errorFormat.validationStatus,
  }

  const faults: string[] = []
  let cause: unknown
  for (const operation of operations) {
    const route = found.get(operation)
    const check = route && new RouteCheck(route, parts)
    if (!check) faults.push(`- ${operation}: there is no such route`)
    await check?.[operation]().catch((fault: unknown) => {
      const notJson = fault instanceof TestError && fault.code === 'not_json'
      if (!(fault instanceof Fault || notJson)) throw fault
      faults.push(
        `- ${operation}: ${notJson ? '' : `${route?.label} `}${fault.message}\n  The request was ${check.sent}`,
      )
      cause ??= fault.cause
    })
  }
  if (faults.length === 0) return [...operations]
  const title = `${faults.length} of the ${operations.length} operations on ${info.name} at ${path} failed:`
  if (scopes.some((scope) => info.lineage.some((each) => each.class === scope['~scope'].model))) {
    faults.push(
      `${info.name} is under a row scope. Sign in with client.actAs(user), and give the option "values" ` +
        'the fields that put a row in that scope, as in { values: { ownerId: user.id } }.',
    )
  }
  throw new TestError('crud_broken', [title, ...faults].join('\n'), cause === undefined ? {} : { cause })
}
