import { EventEmitter } from 'node:events'
import type { Client } from 'pg'

/** The part of pg's connection that gives its parser the socket, once any TLS is set up. */
interface Listening extends EventEmitter {
  attachListeners(stream: EventEmitter): void
}

const dataRowCode = 'D'.charCodeAt(0)
/** A message begins with its code, and a length that counts itself but not the code. */
const headLength = 5
const year2000 = Date.UTC(2000, 0)

/** A binary timestamp counts microseconds from 2000, in more bits than a number holds. So each half is divided alone. */
function instantAt(bytes: Buffer, at: number): Date {
  const high = bytes.readInt32BE(at)
  return new Date(year2000 + high * 4_294_967 + Math.floor((high * 296 + bytes.readUInt32BE(at + 4)) / 1000))
}

function cellsAt(bytes: Buffer, start: number, binary: readonly boolean[]): unknown[] {
  const cells: unknown[] = new Array(bytes.readUInt16BE(start))
  for (let column = 0, at = start + 2; column < cells.length; column++) {
    const length = bytes.readInt32BE(at)
    at += 4
    if (length < 0) cells[column] = null
    else {
      // A row of a statement that was sent ahead may have text in a timestamp's place.
      cells[column] = length === 8 && binary[column] ? instantAt(bytes, at) : bytes.toString('utf8', at, at + length)
      at += length
    }
  }
  return cells
}

/**
 * Reads rows ahead of pg's parser, which gets every other message. That parser makes text of every cell, and writing
 * instants as text and reading them back is much of a row's cost, on both sides.
 */
export class RowReader {
  /** False with a release of pg that takes its socket another way. That reads all rows itself, so they must be text. */
  attached = false
  /** Tells of each column of the running statement whether it is a timestamp in binary form. */
  binary: readonly boolean[] = []
  readonly #connection: Listening
  readonly #others = new EventEmitter()
  /** The start of a message, and how many more bytes it takes to go on. */
  #pieces: Buffer[] = []
  #missing = 0

  /** The client must not have connected yet. */
  constructor(client: Client) {
    const connection = client.connection as unknown as Listening
    const { attachListeners } = connection
    this.#connection = connection
    connection.attachListeners = (socket) => {
      this.attached = true
      attachListeners.call(connection, this.#others)
      socket.on('data', (chunk: Buffer) => this.#receive(chunk)).on('end', () => this.#others.emit('end'))
    }
  }

  #receive(chunk: Buffer): void {
    this.#pieces.push(chunk)
    this.#missing -= chunk.length
    if (this.#missing > 0) return
    const pieces = this.#pieces.splice(0)
    this.#read(pieces.length === 1 ? chunk : Buffer.concat(pieces))
  }

  #read(bytes: Buffer): void {
    let passed = 0
    let at = 0
    for (;;) {
      const end = at + (at + headLength > bytes.length ? headLength : 1 + bytes.readUInt32BE(at + 1))
      this.#missing = end - bytes.length
      if (this.#missing > 0) break
      if (bytes[at] === dataRowCode) {
        if (passed < at) this.#others.emit('data', bytes.subarray(passed, at))
        this.#connection.emit('dataRow', { fields: cellsAt(bytes, at + headLength, this.binary) })
        passed = end
      }
      at = end
    }
    if (at < bytes.length) this.#pieces.push(bytes.subarray(at))
    if (passed < at) this.#others.emit('data', bytes.subarray(passed, at))
  }
}
