import { execFileSync } from 'node:child_process'
import { cpSync, existsSync } from 'node:fs'
import { join } from 'node:path'

/** Copies the files that git tracks or would track, as they are now. */
export function copyCheckout(root, target) {
  const listed = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: root })
  for (const file of String(listed).split('\0')) {
    if (/^$|(^|\/)node_modules$/.test(file) || !existsSync(join(root, file))) continue
    cpSync(join(root, file), join(target, file))
  }
}
