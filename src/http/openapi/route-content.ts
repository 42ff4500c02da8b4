import type { JsonSchemas } from '../../dto/json-schema.js'
import { mediaTypes } from '../bodies/body-formats.js'
import type { CompiledRoute } from '../compile-route.js'
import { carriesBody, isRedirect } from '../reply.js'
import { eventStreamType } from '../streams/server-events.js'

/** What a route's request body may be, by media type, for the OpenAPI document. */
export function requestContent({ route, accepts }: CompiledRoute, schemas: JsonSchemas): object {
  const schema = route.options.body && schemas.of(route.options.body, 'input')
  return Object.fromEntries(accepts.map((format) => [mediaTypes[format], { schema }]))
}

/** What a success holds, by media type. */
export function successContent({ route }: CompiledRoute, status: number, schemas: JsonSchemas): object | undefined {
  const { response, produces, events } = route.options
  if (!carriesBody(status) || isRedirect(status)) return undefined
  // OpenAPI 3.1 has no word for the items of a stream.
  if (events) return { [eventStreamType]: { schema: { type: 'string' }, 'x-event-data': schemas.of(events, 'output') } }
  if (!produces) return { [mediaTypes.json]: { schema: response ? schemas.of(response, 'output') : {} } }
  return Object.fromEntries(
    [produces].flat().map((given) => {
      const type = given.replace(/ *;.*/, '')
      if (/[/+]json$/.test(type)) return [type, { schema: {} }]
      return [type, { schema: { type: 'string', format: type.startsWith('text/') ? undefined : 'binary' } }]
    }),
  )
}

/** The header objects of a success, by name. */
export function successHeaders({ route }: CompiledRoute, status: number): Record<string, object> {
  const described = { ...(isRedirect(status) && { Location: 'Where to go instead' }), ...route.options.responseHeaders }
  return Object.fromEntries(
    Object.entries(described).map(([name, description]) => [name, { description, schema: { type: 'string' } }]),
  )
}
