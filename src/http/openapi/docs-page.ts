import { createHash } from 'node:crypto'
import { readFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import type { FastifyInstance } from 'fastify'

/** The files of Swagger UI that the page needs, with their media types. */
const assets = {
  'swagger-ui-bundle.js': 'text/javascript; charset=utf-8',
  'swagger-ui.css': 'text/css; charset=utf-8',
  'favicon-32x32.png': 'image/png',
}

// Where the app names no servers, only the page knows the whole of the prefix that it was reached by.
const script = `
const { root, source, servers } = document.body.dataset
const view = document.getElementById('docs')
fetch(source)
  .then((response) => (response.ok ? response.json() : Promise.reject(new Error('status ' + response.status))))
  .then((spec) => {
    if (servers === '0') spec.servers = [{ url: new URL(root, location.href).href.replace(/\\/$/, '') }]
    SwaggerUIBundle({ spec, domNode: view, deepLinking: true, validatorUrl: null, displayRequestDuration: true })
  })
  .catch((error) => (view.textContent = 'The OpenAPI document could not be shown: ' + error.message))
`

const hashOf = (content: string | Buffer) => createHash('sha256').update(content).digest('base64')

const escaped = (text: string) => text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)

/** Where the page and the document are served, from the root of the app. */
export interface DocsPage {
  readonly path: string
  readonly documentPath: string
  readonly title: string
  /** The URLs of the document's servers, to which the page may send requests. */
  readonly servers: readonly string[]
}

function policyOf({ servers }: DocsPage) {
  const origins = servers.flatMap((url) => /^https?:\/\/[\w.:[\]-]+(?=\/|$)/.exec(url) ?? [])
  return [
    "default-src 'none'",
    `script-src 'self' 'sha256-${hashOf(script)}'`,
    "style-src 'self' 'unsafe-inline'",
    "img-src 'self' data: blob:",
    `connect-src ${["'self'", ...origins].join(' ')}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'self'",
  ].join('; ')
}

/** Every URL is relative, so that the page works behind a proxy's prefix, of which the app knows nothing. */
function htmlOf({ documentPath, title, servers }: DocsPage, folder: string, endsInSlash: boolean) {
  const depth = folder.split('/').length - (endsInSlash ? 1 : 2)
  const root = depth > 0 ? '../'.repeat(depth) : './'
  const url = (path: string) => escaped(root + path.slice(1))
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escaped(title)}</title>
<link rel="icon" href="${url(`${folder}/favicon-32x32.png`)}">
<link rel="stylesheet" href="${url(`${folder}/swagger-ui.css`)}">
</head>
<body data-root="${root}" data-source="${url(documentPath)}" data-servers="${servers.length}">
<div id="docs"></div>
<script src="${url(`${folder}/swagger-ui-bundle.js`)}"></script>
<script>${script}</script>
</body>
</html>
`
}

async function load(name: string) {
  // Only the plugin's files are used: its code needs @fastify/swagger to have built the document.
  const content = await readFile(createRequire(import.meta.url).resolve(`@fastify/swagger-ui/static/${name}`))
  return { content, etag: `"${hashOf(content)}"` }
}

/** Serves Swagger UI from the installed package. No file is read until it is asked for. */
export function serveDocsPage(fastify: FastifyInstance, page: DocsPage): void {
  const folder = page.path.replace(/\/+$/, '')
  fastify.get(page.path, ({ url }, reply) => {
    reply.type('text/html; charset=utf-8').header('content-security-policy', policyOf(page))
    reply.send(htmlOf(page, folder, /^[^?]*\/(\?|$)/.test(url)))
  })
  for (const [name, type] of Object.entries(assets)) {
    let file: Awaited<ReturnType<typeof load>> | undefined
    fastify.get(`${folder}/${name}`, async ({ headers }, reply) => {
      file ??= await load(name)
      reply.headers({ etag: file.etag, 'cache-control': 'no-cache' })
      return headers['if-none-match']?.includes(file.etag)
        ? reply.code(304).send()
        : reply.type(type).send(file.content)
    })
  }
}
