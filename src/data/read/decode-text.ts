import { isAscii, isUtf8 } from 'node:buffer'
import iconv from 'iconv-lite'
import { ConfigError } from '../../errors/usage-errors.js'
import { DataError, quoted } from '../data-error.js'
import type { LoadOptions } from '../load-options.js'
import { peek } from './open-file.js'

const marks = [
  [/^efbbbf/, 'utf-8'],
  [/^fffe0000/, 'utf-32le'],
  [/^0000feff/, 'utf-32be'],
  [/^fffe/, 'utf-16le'],
  [/^feff/, 'utf-16be'],
  [/^(?:(?!00)..00){2}/, 'utf-16le'],
  [/^(?:00(?!00)..){2}/, 'utf-16be'],
] as const

/**
 * What Western text does not have, and another code page or some UTF-8 gives when read as Windows-1252: an unused
 * byte, a run of accented letters, a capital or a sign inside a word, or the first bytes of UTF-8.
 */
const notWestern =
  /\ufffd|[À-ÖØ-öø-ÿ]{4}|[a-z][À-ÖØ-ÞŠŒŽŸ]|[A-Za-z][‚ƒ„†‡ˆ‰‹˜›¡-¬¯±³¶¸¹¼-¿][a-z]|[ÂÃ][\u0080-¿\u0152-\u2122]|â€|[^\0-\x7f]{8}/

/** The number of line ends in a text. */
export function lineEndsIn(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0
}

/** Cuts bytes only after ASCII, so that no character of UTF-8 is split. */
async function* wholeCharacters(bytes: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer[] = []
  for await (const chunk of bytes) {
    const end = chunk.findLastIndex((byte) => byte < 0x80) + 1
    if (end > 0) yield Buffer.concat([...held.splice(0), chunk.subarray(0, end)])
    held = [...held, chunk.subarray(end)]
  }
  yield Buffer.concat(held)
}

/** A text, with the place of the first thing in it that could not be read, or -1. */
type Decoded = readonly [text: string, fault: number]

/** The two agree on ASCII, so the choice can wait for the first other byte, and the file is read only once. */
async function* utf8OrWestern(bytes: AsyncIterable<Buffer>, onWestern?: () => void): AsyncGenerator<Decoded> {
  let western = onWestern ? undefined : false
  for await (const chunk of wholeCharacters(bytes)) {
    if (western === undefined && !isAscii(chunk)) western = !isUtf8(chunk)
    const text = western ? iconv.decode(chunk, 'windows-1252') : chunk.toString()
    yield [text, western ? text.search(notWestern) : isUtf8(chunk) ? -1 : text.indexOf('\ufffd')]
  }
  if (western) onWestern?.()
}

async function* inEncoding(bytes: AsyncIterable<Buffer>, encoding: string): AsyncGenerator<Decoded> {
  if (!iconv.encodingExists(encoding)) {
    throw new ConfigError('invalid_option', `--encoding knows no ${quoted(encoding)}. Try one like windows-1250.`)
  }
  const decoder = iconv.getDecoder(encoding)
  const checked = (text = ''): Decoded => [text, /^utf/i.test(encoding) ? -1 : text.indexOf('\ufffd')]
  for await (const chunk of bytes) yield checked(decoder.write(chunk))
  yield checked(decoder.end())
}

/** A file's text. Its own mark says how it is encoded, or else the option does, or else it is UTF-8 or Windows-1252. */
export async function* decodeText(
  file: string,
  source: AsyncIterable<Buffer>,
  options: LoadOptions,
): AsyncGenerator<string> {
  const [head, bytes] = await peek(source, 4)
  const start = Buffer.concat(head).toString('hex', 0, 4)
  const encoding = marks.find(([mark]) => mark.test(start))?.[1] ?? options.encoding
  const tell = (): void =>
    options.notice?.(`${file} is not UTF-8, and was read as Windows-1252. For another, give --encoding.`)
  const pieces =
    encoding === undefined || /^utf-?8$/i.test(encoding)
      ? utf8OrWestern(bytes, encoding ? undefined : tell)
      : inEncoding(bytes, encoding)
  let line = 1
  let last = ''
  for await (const [text, fault] of pieces) {
    line += lineEndsIn(fault < 0 ? text : text.slice(0, fault)) - Number(last === '\r' && text.startsWith('\n'))
    if (fault >= 0) {
      const tried = encoding ?? 'all UTF-8, nor plainly Windows-1252'
      throw new DataError({ file, line }, `The text is not ${tried}. Name its encoding, as in --encoding windows-1250`)
    }
    if (text) yield last ? text : text.replace(/^\ufeff+/, '')
    last = text.at(-1) ?? last
  }
}
