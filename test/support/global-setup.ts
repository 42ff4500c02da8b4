import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import type { TestProject } from 'vitest/node'

declare module 'vitest' {
  interface ProvidedContext {
    /** A folder for this run, inside the checkout so that its files find the packages. */
    scratch: string
  }
}

export default function setUp(project: TestProject) {
  const parent = join(project.config.root, '.tmp')
  mkdirSync(parent, { recursive: true })
  const scratch = mkdtempSync(join(parent, 'run-'))
  project.provide('scratch', scratch)
  return () => rmSync(scratch, { recursive: true, force: true })
}
