export type Parameter = string | Buffer | null

const bindCode = 'B'.charCodeAt(0)

/**
 * The protocol's Bind message, for the unnamed portal. pg's own can only ask for all columns in one form.
 * A statement's name is ASCII.
 */
export function bindMessage(statement: string, values: readonly Parameter[], binary: readonly boolean[]): Buffer {
  let size = 13 + statement.length + 6 * values.length + 2 * binary.length
  for (const value of values) if (value !== null) size += Buffer.byteLength(value)
  const message = Buffer.allocUnsafe(size)
  let at = message.writeInt32BE(size - 1, message.writeUInt8(bindCode))
  at += message.write(`\0${statement}\0`, at, 'latin1')
  at = message.writeUInt16BE(values.length, at)
  for (const value of values) at = message.writeUInt16BE(Buffer.isBuffer(value) ? 1 : 0, at)
  at = message.writeUInt16BE(values.length, at)
  for (const value of values) {
    const length = typeof value === 'string' ? message.write(value, at + 4) : value?.copy(message, at + 4)
    at = message.writeInt32BE(length ?? -1, at) + (length ?? 0)
  }
  at = message.writeUInt16BE(binary.length, at)
  for (const wanted of binary) at = message.writeUInt16BE(wanted ? 1 : 0, at)
  return message
}
