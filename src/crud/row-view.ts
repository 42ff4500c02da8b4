import { z } from 'zod'
import { buildDto } from '../dto/build-dto.js'
import { ConfigError } from '../errors/index.js'
import type { FieldInfo } from '../model/field-info.js'
import type { ModelInfo } from '../model/model-info.js'
import { mayBeAbsent } from '../model/relation-info.js'
import { namedIfDerived, relationsIn, shownFields, wireKeysOf, withMembers } from './dto-members.js'
import { IncludeLimit } from './include-limit.js'
import { askedOf, type IncludeTree, inside } from './includes.js'
import type { CallOptions, Resource } from './resource.js'
import type { Values } from './row-key.js'

export function anyOf(schemas: readonly z.ZodType[]): z.ZodType {
  const [first, second] = schemas
  return first && !second ? first : z.union(schemas)
}

type Call<Result> = (options: CallOptions | undefined) => Promise<Result>

/** How one operation shows a row: its schema, and the relations to load for it. */
export class RowView {
  readonly schema: z.ZodType
  /** The fields that it shows, each with its name on the wire. */
  readonly shown: ReadonlyMap<FieldInfo, string>
  readonly #resource: Resource
  readonly #offered: IncludeTree
  /** The relations in the given DTO. Those that `include` lists wait to be asked for. */
  readonly #inDto: IncludeTree
  readonly #always: IncludeTree
  readonly #limit: IncludeLimit

  /** Operations that show rows alike share a view, since its schema and serializer are slow to build. */
  static of(resource: Resource, dto: z.ZodType | undefined, offered?: IncludeTree): RowView {
    const takesInclude = offered !== undefined && offered.size > 0
    const known = resource.views.find((each) => each.dto === dto && each.takesInclude === takesInclude)
    const view = known?.view ?? new RowView(resource, dto, offered)
    if (!known) resource.views.push({ dto, takesInclude, view })
    return view
  }

  /** `offered` holds the relations that the operation lets clients ask for. */
  private constructor(resource: Resource, dto: z.ZodType | undefined, offered: IncludeTree = new Map()) {
    const { owner, model, limits, includes } = resource
    this.#resource = resource
    this.#offered = offered
    this.#limit = new IncludeLimit(limits.maxIncludeRows)
    this.shown = shownFields(owner, model, dto)
    this.#inDto = dto ? relationsIn(owner, model, dto, limits.maxIncludeDepth) : new Map()
    this.#always = new Map([...this.#inDto].filter(([relation]) => !includes.has(relation)))
    this.schema = dto ? this.#custom(dto) : this.#plain(model, offered)
  }

  /** Whether every row takes more than its own columns. */
  get loadsAlways(): boolean {
    return this.#always.size > 0
  }

  /** Reads at most `parents` rows, with the relations that were asked for and those that the DTO always sends. */
  read<Result>(
    asked: readonly string[] | undefined,
    parents: number,
    call: Call<Result>,
    rowsOf: (result: Result) => readonly Values[],
  ): Promise<Result> {
    const tree = asked?.length ? this.#treeFor(asked) : this.#always
    return tree.size === 0 ? call(undefined) : this.#limit.read(tree, parents, (load) => call({ load }), rowsOf)
  }

  /** Writes rows, and loads what the DTO always sends. */
  write<Result extends Values | Values[]>(call: Call<Result>): Promise<Result> {
    if (!this.loadsAlways) return call(undefined)
    const rowsOf = (result: Values | Values[]) => (Array.isArray(result) ? result : [result])
    return this.#limit.readOnce<Result>(this.#always, (load) => call({ load }), rowsOf)
  }

  #treeFor(asked: readonly string[]): IncludeTree {
    const tree = new Map(this.#always)
    for (const [relation, inner] of askedOf(this.#offered, asked))
      tree.set(relation, this.#inDto.get(relation) ?? inner)
    return tree
  }

  #custom(dto: z.ZodType): z.ZodType {
    const { owner, model, includes } = this.#resource
    const added = this.#relationKeys(new Map([...this.#offered].filter(([relation]) => !this.#inDto.has(relation))))
    const onRequest = [...includes].filter(([relation]) => this.#inDto.has(relation))
    const [deeper] = onRequest.find(([, inner]) => inside(inner).size > 0) ?? []
    if (deeper) {
      throw new ConfigError(
        'invalid_crud',
        `${owner} includes a path below "${deeper.name}", which its DTO already shapes. Nest that in the DTO instead.`,
      )
    }
    const schema = withMembers(dto, (object) => {
      const keys = onRequest.flatMap(([{ name }]) => wireKeysOf(object).get(name) ?? [])
      return { ...added, ...Object.fromEntries(keys.map((key) => [key, z.optional(object.shape[key])])) }
    })
    return namedIfDerived(schema, dto, `${model.name}WithRelations`)
  }

  /** Sends a row by its own class's DTO, with whichever of the relations in `tree` are loaded. So too at every depth. */
  #plain(model: ModelInfo, tree: IncludeTree): z.ZodType {
    const { catalog, model: served } = this.#resource
    const relations = this.#relationKeys(tree)
    return anyOf(
      catalog.classes(model).map((member) => {
        // A path such as author.books leads back to this model, and must not show what its DTO leaves out.
        const hidden = served.fields.filter((it) => it.readable && !this.shown.has(it) && member.fields.includes(it))
        const row = buildDto(member, 'read', hidden.length > 0 ? { exclude: hidden.map(({ name }) => name) } : {})
        return tree.size === 0 ? row : row.extend(relations).meta({ id: `${member.name}WithRelations` })
      }),
    )
  }

  #relationKeys(tree: IncludeTree): Record<string, z.ZodType> {
    return Object.fromEntries(
      [...tree].map(([relation, inner]) => {
        const { name, many, target } = relation
        const row = this.#plain(target, inside(inner))
        const mayBeMissing = mayBeAbsent(relation) || this.#resource.isScoped(target)
        return [name, (many ? z.array(row) : mayBeMissing ? row.nullable() : row).optional()]
      }),
    )
  }
}
