import { appendFileSync, realpathSync, watch } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { codeOf } from '../../driver-failures.js'
import type { Bell, BellListener } from '../bell.js'

/**
 * A file of one byte beside the database, which listeners watch. The database's own file is never opened: closing any
 * descriptor of it would drop all the POSIX locks that SQLite holds in this process.
 */
export class SqliteBell implements Bell {
  #path: string | undefined

  constructor(
    private readonly database: string,
    private readonly name: string,
  ) {}

  /** Fails where the file is missing, as it is until someone has listened. */
  async ring(): Promise<undefined> {
    await writeFile(this.#file(), '\n', { flag: 'r+' })
  }

  listen(listener: BellListener): void {
    const { signal } = listener
    if (signal.aborted) return
    const giveUp = (error: unknown) =>
      listener.deaf(`the file ${this.database}-${this.name} cannot be watched (${codeOf(error)})`)
    try {
      appendFileSync(this.#file(), '')
      const watcher = watch(this.#file(), { signal }, (event) => {
        // A watch stays with a file that has been deleted or replaced.
        if (event === 'rename') {
          watcher.close()
          this.listen(listener)
        }
        listener.heard()
      }).on('error', giveUp)
    } catch (error) {
      giveUp(error)
    }
  }

  #file(): string {
    this.#path ??= `${realpathSync(this.database)}-${this.name}`
    return this.#path
  }
}
