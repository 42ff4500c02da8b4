import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, it } from 'vitest'
import { root } from '../support/process.js'
import { scratchProject, tsc } from './tsc.js'

const pages = ['README.md', ...readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)]
  .filter((path) => path.endsWith('.md'))
  .map((path) => ({ path, text: readFileSync(join(root, path), 'utf8') }))

/** A page's samples as one module. Every other line is blank, so an error's line number is the page's own. */
function samplesOf(text: string) {
  let inside = false
  const lines = text.split('\n').map((line) => {
    if (!line.startsWith('```')) return inside ? line : ''
    inside = line === '```ts'
    return ''
  })
  // Each sample shows its own imports, and a module may import a name only once.
  const imported = new Set<string>()
  const isNew = (name: string) => {
    const local = name.trim().split(/\s+/).at(-1) ?? ''
    return local === '' || (!imported.has(local) && imported.add(local))
  }
  const merged = lines.join('\n').replace(/^(import (?:type )?\{)([^}]*)/gm, (_, start, names: string) => {
    const fresh = names.replaceAll('\n', ' ').split(',').filter(isNew)
    return start + fresh.join(',') + '\n'.repeat(names.split('\n').length - 1)
  })
  return `${merged}\nexport {}\n`
}

it('has code samples that type-check', { timeout: 240_000 }, async () => {
  const files = pages.map(({ path, text }) => [`${path.replace('/', '-')}.ts`, samplesOf(text)])
  expect(await tsc('typescript', '-p', scratchProject(Object.fromEntries(files)))).toEqual({ ok: true, output: '' })
})

it('has links that lead somewhere', () => {
  const anchorsOf = (text: string) =>
    [...text.matchAll(/^#+ (.*)/gm)].map(([, title = '']) =>
      title
        .toLowerCase()
        .replace(/[^\w\- ]/g, '')
        .replaceAll(' ', '-'),
    )
  const broken = pages.flatMap(({ path, text }) =>
    [...text.replace(/```[^`]*```/g, '').matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)]
      .filter(([, target = '', anchor]) => {
        const file = join(root, target ? join(dirname(path), target) : path)
        return !existsSync(file) || (anchor && !anchorsOf(readFileSync(file, 'utf8')).includes(anchor))
      })
      .map(([link]) => `${path}: ${link}`),
  )
  expect(broken).toEqual([])
})

it('lists every page in the README', () => {
  const [readme, ...others] = pages
  expect(others.map(({ path }) => path).filter((path) => !readme?.text.includes(`](${path})`))).toEqual([])
})
