import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'

/** This copy of athanor. */
export interface OwnPackage {
  readonly folder: string
  readonly version: string
  readonly peerDependencies: Readonly<Record<string, string>>
}

/** Reads the package's own manifest. */
export function ownPackage(): OwnPackage {
  const root = new URL('../..', import.meta.url)
  return { ...JSON.parse(readFileSync(new URL('package.json', root), 'utf8')), folder: fileURLToPath(root) }
}
