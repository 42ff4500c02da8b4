import { ConfigError } from '../../errors/usage-errors.js'
import type { ModelInfo } from '../../model/model-info.js'
import { DataError, quoted } from '../data-error.js'
import { isDump } from '../dump-format.js'
import type { Stage } from '../write/stage.js'
import { csvRows, findHeader } from './csv-rows.js'
import { decodeText } from './decode-text.js'
import { jsonRows } from './json-rows.js'
import { peek } from './open-file.js'
import { readDump } from './read-dump.js'
import { type ReadContext, RowReader } from './row-reader.js'
import type { SourceRow } from './source-row.js'
import { ValueReader } from './value-reader.js'

const sampleLength = 16 * 1024

function statedModel({ names, options }: ReadContext): ModelInfo | undefined {
  const model = options.model === undefined ? undefined : names.named(options.model)
  if (model || options.model === undefined) return model
  const known = names.models.map(({ name }) => name).join(', ')
  throw new ConfigError(
    'invalid_option',
    `--model names no model that takes rows: ${quoted(options.model)}. Use one of: ${known}.`,
  )
}

function modelByColumns({ names }: ReadContext, file: string, { line, names: columns }: SourceRow): ModelInfo {
  const fitting = names.fitting(columns.filter(Boolean))
  if (fitting[0] && fitting.length === 1) return fitting[0]
  const fits = fitting.map(({ name }) => name).join(' and ') || 'no model'
  throw new DataError(
    { file, line },
    `The file is not named for a model, and its columns fit ${fits}. Name one with --model`,
  )
}

/** The model of a list in a JSON object, or none where the list is to be left out. */
function modelOfList(context: ReadContext, file: string, list: string, line: number): ModelInfo | undefined {
  const { names, options } = context
  const model = names.named(list) ?? statedModel(context)
  if (model) return model
  if (!options.ignoreUnknown) {
    throw new DataError(
      { file, line },
      `${quoted(list)} is no model or table. Name its model with --model, or leave it out with --ignore-unknown`,
    )
  }
  options.notice?.(`${file}: the list ${quoted(list)} was left out.`)
  return undefined
}

function rowsOf(
  context: ReadContext,
  file: string,
  start: string,
  text: AsyncIterable<string>,
  model: ModelInfo | undefined,
): [AsyncIterable<SourceRow[]>, ValueReader] {
  const { names, options } = context
  const ending = /\.(\w+)(?:\.gz)?$/i.exec(file)?.[1]?.toLowerCase() ?? ''
  const isLines = ending === 'jsonl' || ending === 'ndjson' || /^\s*\{.*\}[ \t]*[\r\n]+\s*\{/.test(start)
  if (isLines || ending === 'json' || /^\s*(?:\{\s*"|\[\s*[{\]])/.test(start)) {
    return [jsonRows(file, text, isLines), new ValueReader(options)]
  }
  const candidates = model ? [model] : names.models
  const isField = (name: string): boolean => candidates.some((each) => names.knows(each, name))
  const header = findHeader(file, start, isField, options)
  return [csvRows(file, text, header), new ValueReader(options, header.delimiter)]
}

/** Checks every row of one file, of any format, and sets it aside to be written. */
export async function readFile(
  context: ReadContext,
  file: string,
  bytes: AsyncIterable<Buffer>,
  stage: Stage,
): Promise<void> {
  const named = statedModel(context) ?? context.names.ofFile(file)
  const [head, text] = await peek(decodeText(file, bytes, context.options), sampleLength)
  const start = head.join('')
  if (!start.trim()) throw new DataError({ file }, 'The file is empty')
  if (isDump(start)) return readDump(file, text, stage, context.options)

  const [batches, values] = rowsOf(context, file, start, text, named)
  const readers = new Map<string | undefined, RowReader | undefined>()
  for await (const rows of batches) {
    for (const row of rows) {
      const { list, line } = row
      if (!readers.has(list)) {
        const model =
          list === undefined ? (named ?? modelByColumns(context, file, row)) : modelOfList(context, file, list, line)
        readers.set(list, model && new RowReader(context, file, model, values))
      }
      const checked = readers.get(list)?.read(row)
      if (checked) await stage.addRow(file, line, checked)
    }
  }
}
