import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, it } from 'vitest'
import { root } from '../support/process.js'
import { fileMark, filesOf, pages } from './pages.js'
import { scratchProject, tsc } from './tsc.js'

/** A page's samples, less its whole files, as one module. Every other line is blank, so an error's line number is the page's own. */
function samplesOf(text: string) {
  let inside = false
  const lines = text.split('\n').map((line, index, all) => {
    if (!line.startsWith('```')) return inside ? line : ''
    inside = line === '```ts' && !fileMark.test(all[index + 1] ?? '')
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
  const files = pages.flatMap(({ path, text }) => {
    const name = path.replaceAll('/', '-')
    return [[`${name}.ts`, samplesOf(text)], ...filesOf(text).map(([file, source]) => [`${name}/${file}`, source])]
  })
  expect(await tsc('typescript', '-p', scratchProject(Object.fromEntries(files)))).toEqual({ ok: true, output: '' })
})

it('marks every sample of code so that it is checked', () => {
  const unchecked = pages.filter(({ text }) => /^ *```(ts.|js\b|typescript|javascript)|^ +```ts/m.test(text))
  expect(unchecked.map(({ path }) => path)).toEqual([])
})

it('names source files that exist, where it guides contributors', () => {
  const missing = pages
    .filter(({ path }) => path === 'CONTRIBUTING.md' || path === 'docs/architecture.md')
    .flatMap(({ text }) => [...text.matchAll(/`([\w.-]+\/[\w./-]*)`/g)].map(([, path = '']) => path))
    .filter((path) => !existsSync(join(root, path)) && !existsSync(join(root, 'src', path)))
  expect(missing).toEqual([])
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
  const readme = readFileSync(join(root, 'README.md'), 'utf8')
  expect(pages.filter(({ path }) => path.startsWith('docs/') && !readme.includes(`](${path})`))).toEqual([])
})
