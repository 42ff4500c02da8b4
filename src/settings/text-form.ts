import { z } from 'zod'

type Form = z.core.JSONSchema.BaseSchema

const numeral = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i

// Every app reads the same table of schemas, and a test suite makes hundreds of apps.
const knownForms = new WeakMap<z.ZodType, Form[]>()

/** What a schema takes as input, each member of a union by itself. */
function formsOf(schema: z.ZodType): Form[] {
  const known = knownForms.get(schema)
  if (known) return known
  const form = z.toJSONSchema(schema, {
    io: 'input',
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }) {
      if (zodSchema._zod.def.type === 'bigint') Object.assign(jsonSchema, { type: 'integer', format: 'bigint' })
    },
  })
  const forms = alternatives(form, form)
  knownForms.set(schema, forms)
  return forms
}

function alternatives(form: unknown, root: Form): Form[] {
  if (typeof form !== 'object' || form === null) return []
  const { anyOf, oneOf, allOf, $ref, type, items, takes } = form as Form
  const members = $ref ? [root.$defs?.[$ref.slice('#/$defs/'.length)]] : (anyOf ?? oneOf ?? allOf)
  if (members) return members.flatMap((member) => alternatives(member, root)).map((one) => ({ takes, ...one }))
  if (Array.isArray(type)) return type.flatMap((one) => alternatives({ ...form, type: one }, root))
  if (type === 'array') return [{ ...form, items: Array.isArray(items) ? [] : itemForms(items, root) }]
  return type === 'null' ? [] : [form as Form]
}

// Without its definitions, a list that holds itself is not followed for ever.
function itemForms(items: unknown, root: Form): Form[] {
  const { $ref } = (items ?? {}) as Form
  return alternatives($ref ? root.$defs?.[$ref.slice('#/$defs/'.length)] : items, {})
}

function constantsOf(form: Form): readonly unknown[] | undefined {
  return form.enum ?? (form.const === undefined ? undefined : [form.const])
}

function fromJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

function readList(text: string, items: Form[]): unknown {
  const json = fromJson(text)
  if (Array.isArray(json)) return json.map((item) => (typeof item === 'string' ? read(item, items) : item))
  // Broken JSON, such as ['a','b'], must not pass for items with brackets in them. An IPv6 address may.
  if (/^\[(?![\da-f]*:[\da-f:.]*\])/i.test(text)) return undefined
  const parts = text.split(',').map((part) => part.trim())
  return parts.filter((part) => part !== '').map((part) => read(part, items))
}

function readAs(form: Form, text: string): unknown {
  const constants = constantsOf(form)
  if (constants) return constants.find((constant) => String(constant) === text)
  if (form.format === 'bigint') return /^[+-]?\d+$/.test(text) ? BigInt(text) : undefined
  if (form.type === 'number' || form.type === 'integer') return numeral.test(text) ? Number(text) : undefined
  if (form.type === 'array') return readList(text, form.items as Form[])
  if (form.type === 'object') return fromJson(text)
  if (form.type !== 'boolean') return undefined
  if (/^(?:true|yes|on|1)$/i.test(text)) return true
  return /^(?:false|no|off|0)$/i.test(text) ? false : undefined
}

function read(text: string, forms: Form[]): unknown {
  // Where any text is welcome it stays text, so that 007 and long ids keep their digits.
  if (forms.some((form) => form.type === 'string' && !constantsOf(form))) return text
  return forms.map((form) => readAs(form, text.trim())).find((value) => value !== undefined) ?? text
}

/** Turns a variable's text into the type that its schema takes. Text that is no such value is left for Zod to refuse. */
export function fromText(text: string, schema: z.ZodType): unknown {
  return read(text, formsOf(schema))
}

function range({ minimum, maximum, exclusiveMinimum, exclusiveMaximum }: Form): string {
  const bounds = Object.entries({
    from: minimum,
    above: exclusiveMinimum,
    'up to': maximum,
    below: exclusiveMaximum,
  }).filter(([, bound]) => typeof bound === 'number' && Math.abs(bound) < Number.MAX_SAFE_INTEGER)
  return bounds.map(([words, bound]) => ` ${words} ${bound}`).join('')
}

function inWords(form: Form): string {
  if (typeof form.takes === 'string') return form.takes
  const constants = constantsOf(form)
  if (constants) return constants.length > 1 ? `one of ${constants.join(', ')}` : String(constants[0])
  if (form.type === 'integer') return `a whole number${range(form)}`
  if (form.type === 'number') return `a number${range(form)}`
  if (form.type === 'boolean') return 'true or false'
  if (form.type === 'object') return 'a JSON object'
  if (form.type === 'array') {
    const item = (form.items as Form[]).map(inWords).join(' or ')
    return `a list (a,b or ["a","b"])${item === '' || item === 'text' ? '' : `, each item ${item}`}`
  }
  if (form.format) return form.format === 'uri' ? 'a URL' : `text in the format "${form.format}"`
  return form.minLength && form.minLength > 1 ? `text of at least ${form.minLength} characters` : 'text'
}

/** What a setting takes, such as "a whole number from 0 up to 65535", or the words of its `.meta({ takes })`. */
export function whatItTakes(schema: z.ZodType): string {
  const words = formsOf(schema).map(inWords)
  return [...new Set(words)].join(' or ') || 'text'
}
