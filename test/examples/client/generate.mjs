// Prints the types of the OpenAPI document at a URL.
import { register } from 'node:module'

register('./typescript-5.mjs', import.meta.url)
const { default: openapiTS, astToString } = await import('openapi-typescript')
const document = await (await fetch(process.argv[2])).json()
// Otherwise it takes a field that has a default for a required one, even in a request.
process.stdout.write(astToString(await openapiTS(document, { defaultNonNullable: false })))
