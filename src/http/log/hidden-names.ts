import { z } from 'zod'
import { dtoInfoOf } from '../../dto/dto-object.js'
import type { Catalog } from '../../model/catalog.js'
import { isDeferred } from '../deferred-schema.js'
import type { FlatRoute } from '../flatten-routes.js'

type Schema = z.core.$ZodType

/** A schema that builds itself anew at each level has no end. */
const maxSchemasInRoute = 5000

function partsOf(schema: Schema): Schema[] {
  if (isDeferred(schema)) return []
  const { def } = (schema as z.core.$ZodTypes)._zod
  if (def.type === 'lazy') return [(schema as z.core.$ZodLazy)._zod.innerType]
  const parts: unknown[] =
    def.type === 'object'
      ? [...Object.values(def.shape), def.catchall]
      : // Reading `defaultValue` would call the user's function.
        Object.keys(def).flatMap((key) => (key === 'defaultValue' ? [] : Reflect.get(def, key)))
  return parts.filter((part) => part instanceof z.core.$ZodType)
}

/** Every name that a private or write-only field goes by: in its model, and in each DTO of these routes. */
export function hiddenNames(catalog: Catalog, routes: readonly FlatRoute[]): Set<string> {
  const models = new Set(catalog.models)
  const names: string[] = []
  for (const { route } of routes) {
    const { body, response, events, query, params } = route.options
    const schemas = new Set<Schema>([body, response, events, query, params].filter((schema) => schema !== undefined))
    for (const schema of schemas) {
      const dto = dtoInfoOf(schema)
      if (dto) {
        models.add(dto.model)
        names.push(...dto.secretKeys)
      }
      if (schemas.size < maxSchemasInRoute) for (const part of partsOf(schema)) schemas.add(part)
    }
  }
  const fields = [...models].flatMap((model) => model.fields).filter(({ readable }) => !readable)
  return new Set([...names, ...fields.flatMap(({ name, wireName }) => [name, wireName])])
}
