// Holds the source to its layers: a folder imports only from the rows below its own.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'

const rows = [
  ['index', 'cli', 'testing'],
  ['app'],
  ['crud'],
  ['http', 'jobs', 'migrations', 'data'],
  ['providers'],
  ['repository'],
  ['database', 'dto'],
  ['model', 'log'],
  ['settings'],
  ['errors', 'context', 'time-limit'],
]

// The HTTP layers build no SQL, the layers below them know no HTTP, and only a dialect knows its driver.
const packageRules = [
  { packages: /^(better-sqlite3|pg|mysql2)(\/|$)/, allowed: /^(database\/dialects|jobs\/bullmq)\// },
  { packages: /^kysely(\/|$)/, allowed: /^(model|database|repository|migrations|data|index)\b/ },
  { packages: /^(@fastify\/|fastify)/, allowed: /^(http|crud|app|testing|cli|providers)\// },
]

const root = process.argv[2] ?? 'src'
const layerOf = (path) => path.split('/')[0].replace(/\.[jt]s$/, '')
const rowOf = (layer) => rows.findIndex((row) => row.includes(layer))

function faultIn(file, specifier) {
  if (!specifier.startsWith('.')) {
    const broken = packageRules.some(({ packages, allowed }) => packages.test(specifier) && !allowed.test(file))
    return broken ? 'is a package that this folder may not use' : undefined
  }
  const from = layerOf(file)
  const to = layerOf(relative(root, join(root, dirname(file), specifier)).replaceAll(sep, '/'))
  return from === to || rowOf(to) > rowOf(from) ? undefined : `is in ${to}, which is not below ${from}`
}

const files = readdirSync(root, { recursive: true })
  .filter((file) => file.endsWith('.ts'))
  .map((file) => file.replaceAll(sep, '/'))

const faults = files.flatMap((file) => {
  if (rowOf(layerOf(file)) < 0) return [`${file}: its folder has no row in scripts/check-imports.mjs`]
  // The text of a file that the command writes has imports of its own.
  const source = readFileSync(join(root, file), 'utf8').replace(/^const \w+ = `import .*?^`$/gms, '')
  const imports = source.matchAll(/(?:^(?:import|export|\}) [^'\n]*?\bfrom |^\} from |^import |\bimport\()'([^']+)'/gm)
  return [...imports].flatMap(([, specifier]) => {
    const fault = faultIn(file, specifier)
    return fault ? [`${file}: "${specifier}" ${fault}`] : []
  })
})

console.log(faults.length > 0 ? faults.join('\n') : `The imports of ${files.length} files all point downwards.`)
process.exitCode = faults.length > 0 ? 1 : 0
