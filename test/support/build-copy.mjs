// Writes the project as JavaScript to a folder: the source bundled as it is published, and examples and tests file by file.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build as transpile } from 'esbuild'
import { build as bundle } from 'rolldown'
import published from '../../scripts/bundle-options.mjs'

const outdir = process.argv[2]
const files = ['examples', 'test']
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => file.endsWith('.ts'))
const isTest = (file) => file.endsWith('.test.ts')

// A source file that a child process names becomes one more entry point, so that there is still one copy of each class.
const named = files.flatMap((file) => {
  const pattern = isTest(file) ? /built\('src\/([\w/-]+)\.ts'/g : /(?:\.\.\/|built\(')src\/([\w/-]+)\.[jt]s'/g
  return [...readFileSync(file, 'utf8').matchAll(pattern)].map(([, name]) => [name, `src/${name}.ts`])
})

// Finding these packages' hundreds of files would be half of each start. The tests of the installed package run without this.
const inlined = ['kysely', 'fastify', 'uuid', 'devalue', 'change-case', 'nanoid', 'cookie', 'croner', 'lru-cache']
// What Fastify loads only on demand, and pino, which finds files beside its own.
const loadedLate = /^(pino|light-my-request|@fastify\/(ajv|fast-json-stringify)-compiler)($|\/)/

await bundle({
  ...published,
  input: { ...published.input, ...Object.fromEntries(named) },
  external: (name, importer) =>
    (importer?.includes('node_modules') ? loadedLate.test(name) : !inlined.includes(name)) &&
    published.external(name, importer),
  output: { ...published.output, dir: join(outdir, 'src') },
})
await transpile({
  entryPoints: files.filter((file) => !isTest(file)),
  outdir,
  outbase: '.',
  format: 'esm',
  // For a browser, esbuild puts a constant in place of process.env.NODE_ENV.
  platform: 'node',
  sourcemap: 'linked',
  logLevel: 'error',
})

// Files inside the copy find 'athanor' by its own manifest, and files outside it by tsx and this tsconfig.
const entries = { athanor: './src/index.js', 'athanor/testing': './src/testing/index.js' }
const exports = { '.': entries.athanor, './testing': entries['athanor/testing'] }
const paths = Object.fromEntries(Object.entries(entries).map(([name, file]) => [name, [file]]))
const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
writeFileSync(join(outdir, 'package.json'), JSON.stringify({ ...manifest, exports }))
writeFileSync(join(outdir, 'tsconfig.json'), JSON.stringify({ compilerOptions: { paths } }))
