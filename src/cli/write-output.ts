import { createWriteStream, existsSync, statSync } from 'node:fs'
import { mkdir, rename, rm } from 'node:fs/promises'
import { dirname } from 'node:path'
import { PassThrough } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { createGzip } from 'node:zlib'
import { ConfigError } from '../errors/index.js'

/** Where a command's text goes. With no `file`, or `-`, that is standard output. */
interface Destination {
  readonly file: string | undefined
  readonly force: boolean | undefined
  readonly mode?: number
}

type Producer<T> = (write: (text: string) => Promise<void>) => Promise<T>

function writerTo(stream: NodeJS.WritableStream): (text: string) => Promise<void> {
  return (text) => new Promise((resolve, reject) => stream.write(text, (error) => (error ? reject(error) : resolve())))
}

/** Whether a command's argument names a file, and not standard output. */
export function namesFile(file: string | undefined): file is string {
  return file !== undefined && file !== '-'
}

/** Writes what `produce` gives, gzipped for a name that ends in .gz. The file appears whole or not at all. */
export async function writeOutput<T>({ file, force, mode }: Destination, produce: Producer<T>): Promise<T> {
  if (!namesFile(file)) return produce(writerTo(process.stdout))
  if (existsSync(file) && !statSync(file).isFile())
    throw new ConfigError('cannot_write_file', `${file} is not a file. Name a file to write.`)
  if (existsSync(file) && !force) throw new ConfigError('file_exists', `${file} exists. To replace it, give --force.`)
  const draft = `${file}.${process.pid}.part`
  const refuse = (cause: NodeJS.ErrnoException): never => {
    throw new ConfigError('cannot_write_file', `Could not write ${file} (${cause.code}).`, { cause })
  }
  await mkdir(dirname(file), { recursive: true }).catch(refuse)
  const input = file.endsWith('.gz') ? createGzip() : new PassThrough()
  const written = pipeline(input, createWriteStream(draft, { flags: 'wx', mode, flush: true })).catch(refuse)
  // A write that waits for room is never answered once the file has failed.
  const write = (text: string): Promise<void> =>
    new Promise<void>((resolve) => {
      const go = (): void => {
        input.off('drain', go).off('close', go)
        resolve()
      }
      if (input.destroyed || input.write(text)) resolve()
      else input.on('drain', go).on('close', go)
    }).then(() => (input.destroyed ? written : undefined))
  written.catch(() => {})
  try {
    const result = await produce(write)
    input.end()
    await written
    await rename(draft, file).catch(refuse)
    return result
  } finally {
    input.destroy()
    await written.catch(() => {})
    await rm(draft, { force: true })
  }
}
