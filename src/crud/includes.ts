import { z } from 'zod'
import { ConfigError } from '../errors/index.js'
import type { ModelInfo } from '../model/model-info.js'
import type { RelationInfo } from '../model/relation-info.js'

/** Relations, each with those inside it, or `count` where only the number of its rows is sent. */
export type IncludeTree = Map<RelationInfo, IncludeTree | 'count'>

/** A repository's `load`. */
export type Load = Record<string, { load?: Load | undefined; limit?: number; count?: true }>

/** Checks the dotted paths of the option `include`. */
export function includeTree(model: ModelInfo, paths: readonly string[], maxDepth: number): IncludeTree {
  const root: IncludeTree = new Map()
  for (const path of paths) {
    const refuse = (fault: string) =>
      new ConfigError('invalid_crud', `crud(${model.name}) includes "${path}", ${fault}`)
    const names = path.split('.')
    if (names.length > maxDepth) throw refuse(`which is over ${maxDepth} deep. Shorten it, or raise "maxIncludeDepth".`)
    let [tree, owner] = [root, model]
    for (const name of names) {
      const relation = owner.relations.get(name)
      if (!relation?.readable) {
        const open = [...owner.relations.values()].filter(({ readable }) => readable).map(({ name }) => name)
        throw refuse(
          `but "${name}" is no relation of ${owner.name} that clients may read. ` +
            (open.length > 0 ? `Use one of: ${open.join(', ')}.` : 'It has none.'),
        )
      }
      const inner = inside(tree.get(relation))
      tree.set(relation, inner)
      tree = inner
      owner = relation.target
    }
  }
  return root
}

export function inside(branch: IncludeTree | 'count' | undefined): IncludeTree {
  return branch instanceof Map ? branch : new Map()
}

function pathsOf(tree: IncludeTree): string[] {
  return [...tree].flatMap(([{ name }, inner]) => [name, ...pathsOf(inside(inner)).map((path) => `${name}.${path}`)])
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

/** Its order follows the tree, not the request, so that the same relations always make the same statement. */
export function askedOf(tree: IncludeTree, asked: readonly string[], prefix = ''): IncludeTree {
  const chosen: IncludeTree = new Map()
  for (const [relation, inner] of tree) {
    const nested = askedOf(inside(inner), asked, `${prefix}${relation.name}.`)
    if (nested.size > 0 || asked.includes(prefix + relation.name)) chosen.set(relation, nested)
  }
  return chosen
}
