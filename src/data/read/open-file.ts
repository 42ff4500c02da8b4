import { createReadStream } from 'node:fs'
import { pipeline } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { codeOf } from '../../database/driver-failures.js'
import { DataError } from '../data-error.js'

const reasons: Readonly<Record<string, string>> = {
  ENOENT: 'There is no such file',
  EISDIR: 'This is a folder. Name the files in it',
  EACCES: 'You may not read this file',
  Z_BUF_ERROR: 'The gzip data is cut off. Copy the file again',
  Z_DATA_ERROR: 'The gzip data is damaged. Copy the file again',
}

/** Takes the first chunks of a stream, up to `length` or more, and gives the whole stream back with them. */
export async function peek<T extends { length: number }>(
  source: AsyncIterable<T>,
  length: number,
): Promise<[head: T[], whole: AsyncIterable<T>]> {
  const iterator = source[Symbol.asyncIterator]()
  const head: T[] = []
  for (let size = 0; size < length; ) {
    const next = await iterator.next()
    if (next.done) break
    head.push(next.value)
    size += next.value.length
  }
  async function* whole(): AsyncGenerator<T> {
    try {
      yield* head
      yield* { [Symbol.asyncIterator]: () => iterator }
    } finally {
      await iterator.return?.()
    }
  }
  return [head, whole()]
}

/** The bytes of a file, or of standard input for `-`, unzipped if they are gzip. `onRead` is told of each read. */
export async function* bytesOf(file: string, onRead: (bytes: number) => void): AsyncGenerator<Buffer> {
  async function* counted(): AsyncGenerator<Buffer> {
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
      onRead(chunk.length)
      yield chunk
    }
  }
  try {
    const [head, whole] = await peek(counted(), 4)
    const magic = Buffer.concat(head).toString('hex', 0, 4)
    if (magic === '504b0304' || magic === 'd0cf11e0') {
      throw new DataError({ file }, 'This is a workbook or a zip archive. Save the sheet as CSV, or unzip it')
    }
    // A failure destroys the last stream with its error, which ends the iteration.
    yield* magic.startsWith('1f8b') ? pipeline(whole, createGunzip(), () => {}) : whole
  } catch (error) {
    const code = codeOf(error)
    if (error instanceof DataError || !code) throw error
    throw new DataError({ file }, reasons[code] ?? `It could not be read (${code})`)
  }
}
