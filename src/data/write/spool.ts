import { randomUUID } from 'node:crypto'
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import { codeOf } from '../../database/driver-failures.js'
import { ConfigError } from '../../errors/usage-errors.js'

/** Keeps values on disk until they are wanted. Its file has no name, so nothing is left however the process ends. */
export class Spool<T> {
  readonly #ends: number[] = []
  #descriptor: number | undefined

  /** Gives the number by which the value is read. */
  put(value: T): number {
    const bytes = serialize(value)
    try {
      writeFileSync(this.#file(), bytes)
    } catch (cause) {
      throw new ConfigError(
        'cannot_write_file',
        `Checked rows wait in ${tmpdir()}, which could not take them (${codeOf(cause)}). Set TMPDIR to a folder with room.`,
        { cause },
      )
    }
    return this.#ends.push((this.#ends.at(-1) ?? 0) + bytes.length) - 1
  }

  get(number: number): T {
    const start = this.#ends[number - 1] ?? 0
    const bytes = Buffer.alloc((this.#ends[number] ?? start) - start)
    readSync(this.#file(), bytes, 0, bytes.length, start)
    return deserialize(bytes)
  }

  close(): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor)
  }

  #file(): number {
    if (this.#descriptor === undefined) {
      const path = join(tmpdir(), `athanor-${randomUUID()}`)
      this.#descriptor = openSync(path, 'wx+', 0o600)
      unlinkSync(path)
    }
    return this.#descriptor
  }
}
