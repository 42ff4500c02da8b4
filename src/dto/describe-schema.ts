import { z } from 'zod'
import { fieldOf, ownSchemaOf } from './field-schema.js'
import { type Io, type JsonSchema, scalarJsonSchema } from './scalar-json-schema.js'
import { definitionOf, sentKeysOf } from './sent-form.js'
import { stringify } from './value-writers.js'

type Schema = z.core.$ZodType

/** How a schema's parts are described. */
export interface Viewpoint {
  readonly io: Io
  /** True within an intersection, where an object also has the other side's keys. */
  readonly open: boolean
  /** Describes a part, or refers to its component. */
  part(schema: Schema, open?: boolean): JsonSchema
}

function orNull(inner: JsonSchema): JsonSchema {
  const { type, enum: values } = inner
  if (type === undefined || 'const' in inner)
    return Object.keys(inner).length > 0 ? { anyOf: [inner, { type: 'null' }] } : {}
  const types = [...new Set([type, 'null'].flat())]
  return { ...inner, type: types, ...(Array.isArray(values) && { enum: [...new Set([...values, null])] }) }
}

// An array has no room for an absent item, so the serializer writes null.
function item(schema: Schema, view: Viewpoint): JsonSchema {
  return view.io === 'output' && schema._zod.optout === 'optional' ? orNull(view.part(schema)) : view.part(schema)
}

function mayBeLeftOut(schema: Schema): boolean {
  const definition = definitionOf(schema)
  const isPreprocess = definition.type === 'pipe' && definitionOf(definition.in).type === 'transform'
  return isPreprocess ? mayBeLeftOut(definition.out) : schema._zod.optin !== undefined
}

function describeObject(object: Schema, definition: z.core.$ZodObjectDef, view: Viewpoint): JsonSchema {
  const { shape, catchall } = definition
  const keys =
    view.io === 'output'
      ? sentKeysOf(object, definition)
      : Object.entries(shape).map(([key, schema]) => ({ key, schema, optional: mayBeLeftOut(schema) }))
  const required = keys.filter(({ optional }) => !optional).map(({ key }) => key)
  const closed = catchall ? definitionOf(catchall).type === 'never' : view.io === 'output'
  return {
    type: 'object',
    properties: Object.fromEntries(keys.map(({ key, schema }) => [key, view.part(schema)])),
    required: required.length > 0 ? required : undefined,
    additionalProperties: view.open ? undefined : closed ? false : catchall && view.part(catchall),
  }
}

function describeRecord(definition: z.core.$ZodRecordDef | z.core.$ZodMapDef, view: Viewpoint): JsonSchema {
  const { keyType, valueType } = definition
  const keys = keyType._zod.values && [...keyType._zod.values].map(String)
  const names = keys ? { enum: keys } : definitionOf(keyType).type === 'string' ? view.part(keyType) : {}
  const needsAll = definition.type === 'record' && !definition.partial && !mayBeLeftOut(valueType)
  return {
    type: 'object',
    propertyNames: Object.keys(names).some((keyword) => keyword !== 'type') ? names : undefined,
    additionalProperties: view.part(valueType),
    required: needsAll ? keys : undefined,
  }
}

function describeTuple({ items, rest }: z.core.$ZodTupleDef, view: Viewpoint): JsonSchema {
  const side = view.io === 'input' ? 'optin' : 'optout'
  return {
    type: 'array',
    prefixItems: items.length > 0 ? items.map((schema) => item(schema, view)) : undefined,
    items: rest ? item(rest, view) : false,
    minItems: items.findLastIndex((schema) => schema._zod[side] === undefined) + 1,
  }
}

/** What Zod says of a schema that has no parts. */
function describeLeaf(schema: Schema, io: Io): JsonSchema {
  const { $schema, ...json } = z.toJSONSchema(schema, { io, unrepresentable: 'any', metadata: z.registry() })
  return json
}

function describeArray({ element, checks }: z.core.$ZodArrayDef, view: Viewpoint): JsonSchema {
  const bounds = describeLeaf(new z.ZodArray({ type: 'array', element: z.unknown(), checks }), view.io)
  return { ...bounds, items: item(element, view) }
}

function describePipe(schema: Schema, definition: z.core.$ZodPipeDef, view: Viewpoint): JsonSchema {
  const field = fieldOf(schema)
  if (field) {
    const own = ownSchemaOf(schema, view.io)
    return own ? view.part(own) : scalarJsonSchema(field.type.wire, view.io)
  }
  const byInput = view.io === 'input' ? definitionOf(definition.in).type !== 'transform' : definition.reverseTransform
  return view.part(byInput ? definition.in : definition.out)
}

/** Describes a schema without its metadata. Keywords that do not apply are `undefined`. */
export function describeSchema(schema: Schema, view: Viewpoint): JsonSchema {
  const definition = definitionOf(schema)
  switch (definition.type) {
    case 'object':
      return describeObject(schema, definition, view)
    case 'array':
      return describeArray(definition, view)
    case 'set':
      return { type: 'array', items: item(definition.valueType, view) }
    case 'tuple':
      return describeTuple(definition, view)
    case 'record':
    case 'map':
      return describeRecord(definition, view)
    case 'union': {
      const keyword = definition.inclusive === false ? 'oneOf' : 'anyOf'
      return { [keyword]: definition.options.map((option) => view.part(option)) }
    }
    case 'intersection':
      return { allOf: [view.part(definition.left, true), view.part(definition.right, true)] }
    case 'nullable':
      return orNull(view.part(definition.innerType))
    case 'default':
    case 'prefault': {
      // A DTO's field states its own default, so that a default function is not called.
      const shown = view.io === 'input' && !('default' in (z.globalRegistry.get(schema) ?? {}))
      return { ...view.part(definition.innerType), default: shown ? definition.defaultValue : undefined }
    }
    case 'optional':
    case 'nonoptional':
    case 'readonly':
    case 'catch':
    case 'promise':
      return view.part(definition.innerType)
    case 'lazy':
      return view.part((schema as z.core.$ZodLazy)._zod.innerType)
    case 'pipe':
      return describePipe(schema, definition, view)
    case 'date':
      return scalarJsonSchema({ kind: 'dateTime' }, view.io)
    case 'bigint':
      return scalarJsonSchema({ kind: 'bigint' }, view.io)
    case 'undefined':
    case 'void':
      return { type: 'null' }
    case 'literal':
      return describeLeaf(z.literal(JSON.parse(stringify(definition.values))), view.io)
    default:
      return describeLeaf(schema, view.io)
  }
}
