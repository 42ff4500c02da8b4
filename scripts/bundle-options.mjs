// Node takes about a millisecond to import a file, so the package is a few large ones, which its entry points share.
// Dependencies stay outside, and nothing is minified. tsc writes the declarations.
import { isAbsolute } from 'node:path'
import { defineConfig } from 'rolldown'

// A file for each layer that every app loads, lowest first, so that a stack trace says where it is.
const layers = 'errors settings model log dto database repository providers jobs http crud'.split(' ')

// `require` gets the very same module, through a file that TypeScript and other tools know to be CommonJS.
const forRequire = {
  name: 'for-require',
  generateBundle() {
    for (const entry of ['index', 'testing/index']) {
      this.emitFile({ type: 'asset', fileName: `${entry}.cjs`, source: "module.exports = require('./index.js')\n" })
      this.emitFile({ type: 'asset', fileName: `${entry}.d.cts`, source: "export * from './index.js'\n" })
    }
  },
}

export default defineConfig({
  input: { index: 'src/index.ts', 'testing/index': 'src/testing/index.ts', 'cli/main': 'src/cli/main.ts' },
  platform: 'node',
  external: (name, importer) => importer !== undefined && !name.startsWith('.') && !isAbsolute(name),
  transform: { target: 'node20.19' },
  plugins: [forRequire],
  output: {
    dir: 'dist',
    cleanDir: true,
    chunkFileNames: 'chunks/[name].js',
    codeSplitting: { groups: layers.map((name) => ({ name, test: new RegExp(`src[\\\\/]${name}[\\\\/]`) })) },
    minifyInternalExports: false,
    // An error takes its name from its class, which would otherwise be renamed where two files use one name.
    keepNames: true,
  },
})
