import { z } from 'zod'
import { ConfigError } from '../errors/index.js'
import type { ModelInfo } from '../model/model-info.js'
import type { RelationInfo } from '../model/relation-info.js'

/** The relations that clients may ask for, each with those that may be asked for inside it. */
export type IncludeTree = Map<RelationInfo, IncludeTree>

/** A repository's `load`. */
export type Load = Record<string, true | { load: Load }>

/** Checks the dotted paths of the option `include`. */
export function includeTree(model: ModelInfo, paths: readonly string[]): IncludeTree {
  const root: IncludeTree = new Map()
  for (const path of paths) {
    let [tree, owner] = [root, model]
    for (const name of path.split('.')) {
      const relation = owner.relations.get(name)
      if (!relation?.readable) {
        const open = [...owner.relations.values()].filter(({ readable }) => readable).map(({ name }) => name)
        throw new ConfigError(
          'invalid_crud',
          `crud(${model.name}) includes "${path}", but "${name}" is no relation of ${owner.name} that clients may read. ` +
            (open.length > 0 ? `Use one of: ${open.join(', ')}.` : 'It has none.'),
        )
      }
      const inner = tree.get(relation) ?? new Map()
      tree.set(relation, inner)
      tree = inner
      owner = relation.target
    }
  }
  return root
}

function pathsOf(tree: IncludeTree): string[] {
  return [...tree].flatMap(([{ name }, inner]) => [name, ...pathsOf(inner).map((path) => `${name}.${path}`)])
}

/** The parameter `include`, where there is anything to include. */
export function includeParameter(tree: IncludeTree): Record<string, z.ZodType> {
  if (tree.size === 0) return {}
  return {
    include: z
      .array(z.enum(pathsOf(tree)))
      .optional()
      .describe('Relations to send with each row'),
  }
}

/** The keys follow the tree, not the request, so that the same relations always make the same statement. */
export function loadFor(tree: IncludeTree, asked: readonly string[] | undefined, prefix = ''): Load | undefined {
  if (!asked) return undefined
  let load: Load | undefined
  for (const [{ name }, inner] of tree) {
    const nested = loadFor(inner, asked, `${prefix}${name}.`)
    if (nested || asked.includes(prefix + name)) load = { ...load, [name]: nested ? { load: nested } : true }
  }
  return load
}
