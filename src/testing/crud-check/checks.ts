import type { CompiledRoute } from '../../http/compile-route.js'
import type { FieldInfo } from '../../model/field-info.js'
import type { FieldValues } from '../../model/field-values.js'
import type { RequestOptions } from '../request-options.js'
import type { TestResponse } from '../test-response.js'
import type { CrudOperation } from './find-routes.js'
import type { Subject, Write } from './subject.js'
import { faultsInRow, faultsInView, fieldNamed, onWire, show } from './wire.js'

/** What is wrong with a route. It ends the check of that route. */
export class Fault extends Error {}

/** What the checks work with. */
export interface CheckParts {
  readonly send: (method: string, path: string, options: RequestOptions) => Promise<TestResponse>
  readonly subject: Subject
  readonly path: string
  /** The fields whose values are compared. */
  readonly compared: readonly FieldInfo[]
  readonly validationStatus: number
}

/** Checks one route. Each check makes its own rows, so that one broken route is one fault. */
export class RouteCheck implements Record<CrudOperation, () => Promise<void>> {
  /** The latest request, for the report. */
  sent = ''

  constructor(
    private readonly route: CompiledRoute,
    private readonly parts: CheckParts,
  ) {}

  async create(): Promise<void> {
    const { subject, path } = this.parts
    const { json, expected } = await subject.write(this.route)
    const before = new Set((await subject.all()).map((row) => subject.identify(row)))
    const response = await this.#expect(this.route.status, path, { json })
    const added = (await subject.all()).filter((row) => !before.has(subject.identify(row)))
    const [row] = added
    if (!row || added.length > 1) throw new Fault(`answered ${response.status}, but stored ${added.length} rows`)
    this.#require(faultsInRow(this.parts.compared, row, expected))
    this.#shows(response, row)
    await this.#refusesNonsense(path)
  }

  async list(): Promise<void> {
    const { subject, path, compared } = this.parts
    const rows = [await subject.add(), await subject.add()]
    const items: unknown[] = []
    for (let page = 1, more = true; more; page++) {
      const body = (
        await this.#expect(this.route.status, path, page > 1 ? { query: { currentPage: page } } : {})
      ).json()
      const found: unknown = Array.isArray(body) ? body : body?.items
      if (!Array.isArray(found)) throw new Fault(`answered with neither a list nor { items }: ${show(body)}`)
      items.push(...found)
      more = found.length > 0 && items.length < body.total
      if (!more && typeof body.total === 'number' && body.total !== items.length) {
        throw new Fault(`gave a total of ${body.total}, but listed ${items.length} rows`)
      }
    }
    for (const row of rows) {
      const faults = items.map((item) => faultsInView(subject.model, compared, item, row))
      if (faults.some((each) => each.length === 0)) continue
      const own = items.findIndex((item) => this.#hasKeyOf(item, row))
      this.#require(faults[own] ?? [`left out the ${subject.model.name} with the key ${subject.identify(row)}`])
    }
  }

  async get(): Promise<void> {
    const { subject } = this.parts
    for (const row of [await subject.add(), await subject.add()]) {
      const response = await this.#expect(this.route.status, this.#pathOf(row))
      this.#require(faultsInView(subject.model, this.parts.compared, response.json(), row))
    }
    await this.#expect(404, this.#pathOf(await subject.gone()), {}, ' for a row that does not exist')
  }

  async update(): Promise<void> {
    const row = await this.#changeAll()
    const { subject } = this.parts
    const { json } = await subject.write(this.route, row)
    for (const [name, value] of Object.entries(json)) {
      const field = fieldNamed(subject.model, name)
      const part = { [name]: value }
      const expected = await subject.expectedOf(this.route, part)
      if (!field || field.primaryKey || expected[field.name] === undefined) continue
      const unsent = subject.model.fields.filter(({ role }) => !role).map((each) => [each.name, row[each.name]])
      await this.#change(row, {
        json: part,
        expected: { ...Object.fromEntries(unsent), [field.name]: expected[field.name] },
      })
      return
    }
  }

  async replace(): Promise<void> {
    await this.#changeAll()
  }

  async #changeAll() {
    const { subject } = this.parts
    const [other, row] = [await subject.add(), await subject.add()]
    const changed = await this.#change(row, await subject.write(this.route, row))
    await this.#leftAlone(other)
    await this.#refusesNonsense(this.#pathOf(row))
    // Some apps have PUT create the row.
    if (this.route.method === 'PATCH') {
      const gone = await subject.gone()
      const { json } = await subject.write(this.route, gone)
      await this.#expect(404, this.#pathOf(gone), { json }, ' for a row that does not exist')
    }
    return changed
  }

  async delete(): Promise<void> {
    const { subject } = this.parts
    const [other, row] = [await subject.add(), await subject.add()]
    const { status } = await this.#expect(this.route.status, this.#pathOf(row))
    if (await subject.reread(row)) throw new Fault(`answered ${status}, but the row is still there`)
    await this.#leftAlone(other)
    await this.#expect(404, this.#pathOf(row), {}, ' for a row that was already deleted')
  }

  async #change(row: FieldValues, { json, expected }: Write) {
    const response = await this.#expect(this.route.status, this.#pathOf(row), { json })
    const changed = await this.parts.subject.reread(row)
    if (!changed) throw new Fault(`answered ${response.status}, but the row is gone`)
    this.#require(faultsInRow(this.parts.compared, changed, expected))
    this.#shows(response, changed)
    return changed
  }

  async #leftAlone(other: FieldValues) {
    const now = await this.parts.subject.reread(other)
    if (!now) throw new Fault('deleted another row')
    if (faultsInRow(this.parts.compared, now, other).length > 0) throw new Fault('changed another row')
  }

  #refusesNonsense(path: string) {
    return this.#expect(this.parts.validationStatus, path, { json: 'nonsense' }, ' for a body that is not valid')
  }

  #shows(response: TestResponse, row: FieldValues) {
    if (response.text) this.#require(faultsInView(this.parts.subject.model, this.parts.compared, response.json(), row))
  }

  #hasKeyOf(item: unknown, row: FieldValues) {
    const { key } = this.parts.subject.model
    return key.every((field) => Object(item)[field.wireName] === onWire(field, row[field.name]))
  }

  /** A parameter stands for the field of its name, as in `/:slug`, or else for the key. */
  #pathOf(row: FieldValues) {
    const { subject, path } = this.parts
    const own = this.route.path.split('/').slice(path.split('/').length)
    const segments = own.map((segment, at) => {
      const field =
        fieldNamed(subject.model, segment.replace(/^:(\w+).*/, '$1')) ?? subject.model.key.at(at - own.length)
      return encodeURIComponent(String(field && onWire(field, row[field.name])))
    })
    return [path, ...segments].join('/')
  }

  async #expect(status: number, path: string, options: RequestOptions = {}, occasion = '') {
    const { method } = this.route
    this.sent = `${method} ${path}${options.json === undefined ? '' : ` ${JSON.stringify(options.json)}`}`
    const response = await this.parts.send(method, path, { ...options, rethrow: true }).catch((cause) => {
      throw new Fault(`failed${occasion} with ${cause}`, { cause })
    })
    if (response.status === status) return response
    throw new Fault(
      `answered ${response.status}${occasion}, not ${status}: ${response.text.slice(0, 400) || 'no body'}`,
    )
  }

  #require(faults: readonly string[]) {
    if (faults.length > 0) throw new Fault(faults.join('; '))
  }
}
