import { CsvError, parse } from 'csv-parse'
import { parse as parseAll } from 'csv-parse/sync'
import pluralize from 'pluralize'
import { DataError, quoted } from '../data-error.js'
import type { LoadOptions } from '../load-options.js'
import { lineEndsIn } from './decode-text.js'
import type { SourceRow } from './source-row.js'

const delimiters = [',', ';', '\t', '|']
const searchedLines = 50
const longestRow = 64 * 2 ** 20

/** The line of a CSV file that names its columns. */
export interface Header {
  readonly line: number
  /** Where in the text that line starts. */
  readonly offset: number
  readonly delimiter: string
  readonly names: readonly string[]
  /** Whether it has spaces after its delimiters, as the rows then do. */
  readonly padded: boolean
}

/** Of the first lines, split at each delimiter in turn, the header is the first that names the most fields. */
export function findHeader(
  file: string,
  start: string,
  isField: (name: string) => boolean,
  options: LoadOptions,
): Header {
  const lines = [...start.matchAll(/[^\r\n]*(?:\r\n?|\n|$)/g)].slice(0, searchedLines)
  const readings = lines.flatMap(({ 0: text, index: offset }, at) =>
    (options.delimiter ? [options.delimiter] : delimiters).map((delimiter) => {
      const [cells = []] = parseAll(text, { delimiter, relax_quotes: true, skip_records_with_error: true })
      const names = cells.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'))
      const padded =
        cells.length > 1 && cells.slice(1).every((cell, before) => /^ /.test(cell) || / $/.test(cells[before] ?? ''))
      return { line: at + 1, offset, delimiter, names, padded, score: new Set(names.filter(isField)).size }
    }),
  )
  const best = readings.reduce((one, other) => (other.score > one.score ? other : one))
  if (best.score === 0) {
    throw new DataError(
      { file, line: 1 },
      "No line names the model's fields. Add a header, or check its spelling, --model and --delimiter",
    )
  }
  const title = start.slice(0, best.offset).trim()
  if (/[\p{L}\p{N}]/u.test(title)) {
    options.notice?.(`${file}: the header is on line ${best.line}. What is above it was left out: ${quoted(title)}`)
  }
  return best
}

function causeOf({ code }: CsvError): string {
  return code === 'CSV_QUOTE_NOT_CLOSED' || code === 'CSV_MAX_RECORD_SIZE'
    ? 'A quote opens in this row and is never closed, or the row is longer than 64 MiB'
    : 'A quote is out of place. Put the whole cell in quotes, and write each quote in it twice'
}

/** The rows under a header, some at a time. Blank rows and repeats of the header are passed over. */
export async function* csvRows(file: string, text: AsyncIterable<string>, header: Header): AsyncGenerator<SourceRow[]> {
  const { delimiter } = header
  const rows: SourceRow[] = []
  let names: string[] | undefined
  let next = header.line
  const take = (values: string[]): undefined => {
    const line = next
    next += values.reduce((lines, value) => lines + lineEndsIn(value), 1)
    if (values.every((value) => !value.trim())) return
    if (!names) names = values.map((name) => name.trim())
    else if (values.length !== names.length) {
      const advice =
        values.length > names.length
          ? `Put a cell that holds ${quoted(delimiter)} in quotes`
          : 'Give each a cell, even if empty'
      const [cells, columns] = [pluralize('cell', values.length, true), pluralize('column', names.length, true)]
      throw new DataError({ file, line }, `The row has ${cells}, but the header has ${columns}. ${advice}`)
    } else if (names.length === 1 || names.some((name, at) => name !== values[at]?.trim()))
      rows.push({ line, names, values })
  }
  const parser = parse({
    delimiter,
    record_delimiter: ['\r\n', '\n', '\r'],
    relax_column_count: true,
    max_record_size: longestRow,
    trim: header.padded,
    on_record: take,
  })
  // Each write is told of its failure.
  parser.on('error', () => {}).resume()
  const feed = async (chunk?: string): Promise<SourceRow[]> => {
    const error = await new Promise((done) => (chunk === undefined ? parser.end(done) : parser.write(chunk, done)))
    if (error) throw error instanceof CsvError ? new DataError({ file, line: next }, causeOf(error)) : error
    return rows.splice(0)
  }
  let skipped = 0
  for await (const chunk of text) {
    const cut = Math.min(chunk.length, header.offset - skipped)
    skipped += cut
    yield await feed(chunk.slice(cut))
  }
  yield await feed()
}
