/** The ids that tie a line to a trace. */
export interface SpanIds {
  readonly traceId: string
  readonly spanId: string
}

interface Registry {
  readonly context?: { active(): { getValue(key: symbol): { spanContext(): SpanIds } | undefined } }
}

// Every 1.x copy of @opentelemetry/api in a process meets the others under these symbols, so none need be imported.
const registryKey = Symbol.for('opentelemetry.js.api.1')
const spanKey = Symbol.for('OpenTelemetry Context Key SPAN')

/** The span around the caller, if OpenTelemetry is running. */
export function activeSpan(): SpanIds | undefined {
  const registry: Registry | undefined = Reflect.get(globalThis, registryKey)
  const ids = registry?.context?.active().getValue(spanKey)?.spanContext()
  // An id of zeros stands for no trace.
  return ids && /[^0]/.test(ids.traceId) ? ids : undefined
}
