import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../support/process.js'

const within = (folder: string) =>
  readdirSync(join(root, folder), { recursive: true, encoding: 'utf8' }).map((name) => `${folder}/${name}`)

/** Every page of the manual. */
export const pages = ['README.md', 'CONTRIBUTING.md', ...within('docs'), ...within('examples')]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(join(root, path), 'utf8') }))

/** The first line of a sample that is a whole file, such as `// src/app.ts`. */
export const fileMark = /^\/\/ ([\w/.-]+\.ts)$/m

/** The path and text of each whole file on a page. */
export function filesOf(text: string) {
  const samples = text.matchAll(new RegExp(`^\`\`\`ts\\n(${fileMark.source}.*?)^\`\`\``, 'gms'))
  return [...samples].map(([, source = '', path = '']) => [path, source] as const)
}
