import { createRequire } from 'node:module'
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'
import { createApp, get, log } from 'athanor'

const exporter = new InMemorySpanExporter()
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] })
provider.register()
new HttpInstrumentation().setTracerProvider(provider)
// The instrumentation patches the module when it is next required.
createRequire(import.meta.url)('node:http')

await createApp({
  database: 'sqlite::memory:',
  routes: [
    get('/work', {}, () => log.info('Working')),
    get('/spans', {}, () => exporter.getFinishedSpans().map((span) => span.spanContext())),
  ],
}).listen()
