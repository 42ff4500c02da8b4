import { cpSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { builtDeclarations } from '../support/built.js'
import { root } from '../support/process.js'
import { scratchProject, tsc } from './tsc.js'

/** An app of models in a ring, each with three relations, two DTOs, three routes of its own and `crud`. */
function appOf(size: number) {
  const numbers = Array.from({ length: size }, (_, n) => n)
  const models = numbers.map(
    (n) => `
export class M${n} extends UUIDAuditBase('M${n}', {
  name: field.string(),
  note: field.text().nullable().private(),
  price: field.decimal({ precision: 10, scale: 2 }).default('0'),
  seenAt: field.dateTime().nullable(),
  parentId: field.uuid(),
  parent: () => belongsTo(M${(n + size - 1) % size}),
  children: () => hasMany(M${(n + 1) % size}),
  peers: () => manyToMany(M${(n + 7) % size}),
}) {}`,
  )
  const uses = numbers.map(
    (n) => `
export const Read${n} = dto.read(M${n}, { include: { children: true } })
export const Write${n} = dto.write(M${n})
export const rows${n} = provide(({ db }) => db.repository(M${n}))
export const routes${n} = controller('/m${n}', [
  get('/:id', { params, use: { rows: rows${n} }, response: Read${n} }, ({ params, rows }) =>
    rows.get(params.id, { load: { children: true } })),
  get('/', { use: { rows: rows${n} } }, ({ rows }) =>
    rows.list({ where: { children: { some: { price: { gte: '1' } } } }, orderBy: { name: 'asc' }, load: { parent: true } })),
  post('/', { body: Write${n}, use: { rows: rows${n} } }, ({ body, rows }) => rows.add(body)),
])`,
  )
  return `
import * as athanor from 'athanor'
import { belongsTo, controller, createApp, crud, dto, field, get, hasMany, manyToMany, post, provide, UUIDAuditBase } from 'athanor'
import { z } from 'zod'
const params = z.object({ id: z.uuid() })
${models.join('\n')}
${uses.join('\n')}
export const app = createApp({
  models: [${numbers.map((n) => `M${n}`)}],
  routes: [${numbers.map((n) => `routes${n}, crud(M${n})`)}],
})
export const Base = athanor.IdentityAuditBase.with(athanor.versioned, athanor.softDelete, athanor.slugged('name'))
export const shared = athanor.mixin({ data: field.json(), secret: field.password(), sealed: field.encrypted({ keys: [] }) })
export class Parent extends Base.with(shared)('Parent', { name: field.string() }, { inheritance: 'joined' }) {}
export class Child extends athanor.inherit(Parent, 'Child', { kind: field.enum(['a']) }) {}
export class Report extends athanor.SQLQuery('Report', { name: field.string() }) {}
export class Parents extends athanor.Service.of(Parent) {
  first() { return this.page({ limit: 1 }) }
  totals() { return this.aggregate({ groupBy: ['name'], max: ['id'] }) }
  some() { return this.select(['name']) }
}
export const loaded = () => app.db.repository(M0).listAndCount({ load: { parent: { load: { peers: true } } } })
export const plain = () => new Child({ name: '', kind: 'a', data: 1, secret: 's', sealed: '' }).toDict()
export const names = () => app.db.query.selectFrom('m3').select(['name', 'seen_at']).execute()
`
}

async function check(size: number) {
  const folder = scratchProject(
    { 'app.ts': appOf(size), 'package.json': '{ "type": "module" }' },
    { paths: {}, noEmit: false, declaration: true, emitDeclarationOnly: true, outDir: 'out', rootDir: '.' },
  )
  // As an installed package, of which users can name only what it exports.
  cpSync(builtDeclarations(root), join(folder, 'node_modules', 'athanor', 'dist'), { recursive: true })
  cpSync('package.json', join(folder, 'node_modules', 'athanor', 'package.json'))
  const { ok, output } = await tsc('typescript-5', '-p', folder, '--extendedDiagnostics')
  expect(ok, output).toBe(true)
  const instantiations = Number(/^Instantiations:\s+(\d+)/m.exec(output)?.[1])
  return { instantiations, emitted: readFileSync(join(folder, 'out', 'app.d.ts'), 'utf8') }
}

it('checks 100 models and 300 routes within budget, at near linear cost', { timeout: 400_000 }, async () => {
  const quarter = await check(25)
  const whole = await check(100)

  expect(whole.instantiations).toBeLessThan(1_500_000)
  expect(whole.instantiations).toBeLessThan(quarter.instantiations * 4.4)
  expect(whole.emitted).not.toMatch(/\bany\b/)
  expect(whole.emitted.length).toBeLessThan(250_000)
})
