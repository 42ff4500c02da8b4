import { defaultOf, parseValue } from '../../model/field-values.js'
import { fromJsonValue } from '../../model/scalar.js'
import { InvalidValue } from '../../model/values/invalid-value.js'
import { parseJsonText } from '../../model/values/json.js'
import { DataError, type Place, quoted } from '../data-error.js'
import type { DataColumn, DataTable } from '../data-tables.js'
import { dumpVersion, markLine, type TableLine } from '../dump-format.js'
import type { LoadOptions } from '../load-options.js'
import { cellOf, type Stage } from '../write/stage.js'

const cutOff = 'The dump is cut off or damaged. Copy it again as it was written, line ends included, or make a new one'

async function* linesOf(text: AsyncIterable<string>): AsyncGenerator<string[]> {
  let rest = ''
  for await (const chunk of text) {
    const lines = chunk.split('\n')
    lines[0] = rest + lines[0]
    rest = lines.pop() ?? ''
    yield lines
  }
  yield [rest]
}

function parsed(text: string, place: Place): unknown {
  try {
    return JSON.parse(text)
  } catch {
    throw new DataError(place, cutOff)
  }
}

function checkVersion(first: unknown, place: Place): void {
  const { version } = Object(first)
  if (version === dumpVersion) return
  const isNewer = Number.isInteger(version) && version > dumpVersion
  throw new DataError(
    place,
    isNewer ? `The dump is in format ${version}, but this release reads up to ${dumpVersion}. Upgrade athanor` : cutOff,
  )
}

/** The cell for a column that the models have gained since the dump. */
function newCell(table: DataTable, column: DataColumn): unknown {
  const value = table.model.fields.includes(column.field) ? defaultOf(column.field) : null
  if (value === undefined) throw new InvalidValue('The dump has no such column, and the field has no default')
  return cellOf(column, parseValue(column.field, value))
}

function storedCell(column: DataColumn, value: unknown): unknown {
  if (value === null && column.nullable) return null
  if (value === null) throw new InvalidValue('Expected a value, not null')
  const moved = fromJsonValue(column.moved, value)
  // SQLite would store any text, and every later read of the row would fail.
  if (column.type.kind === 'json') parseJsonText(String(moved))
  return column.codec.encode(moved)
}

type RowTaker = (row: readonly unknown[], line: number) => void

function beginTable(mark: TableLine, place: Place, stage: Stage, options: LoadOptions): RowTaker {
  const { file } = place
  const leaveOut = (what: string): void => {
    if (!options.ignoreUnknown)
      throw new DataError(place, `The models have no ${what}. To leave it out, give --ignore-unknown`)
    options.notice?.(`${file}: the ${what} was left out.`)
  }
  const alike = stage.tables.filter(({ name }) => name === mark.table)
  const table = alike.length === 1 ? alike[0] : alike.find(({ bind }) => bind === mark.bind)
  if (!table) {
    leaveOut(`table ${quoted(mark.table)}`)
    return () => {}
  }
  for (const name of mark.columns) {
    if (!table.columns.some((column) => column.name === name))
      leaveOut(`column ${quoted(name)} in ${quoted(table.name)}`)
  }
  if (mark.lastKey) stage.noteKey(table, mark.lastKey)
  const positions = table.columns.map(({ name }) => mark.columns.indexOf(name))
  return (row, line) => {
    if (row.length !== mark.columns.length) throw new DataError({ file, line }, cutOff)
    const cells = table.columns.map((column, at) => {
      const value = row[positions[at] ?? -1]
      try {
        return value === undefined ? newCell(table, column) : storedCell(column, value)
      } catch (error) {
        throw error instanceof InvalidValue
          ? new DataError({ file, line, field: column.field.name }, error.message)
          : error
      }
    })
    stage.addCells(table, { file, line, parts: [cells] })
  }
}

/** Reads what `dump` wrote. Values stay as they were stored, so nothing is hashed, encrypted or filled in again. */
export async function readDump(
  file: string,
  text: AsyncIterable<string>,
  stage: Stage,
  options: LoadOptions,
): Promise<void> {
  let [line, rows] = [0, 0]
  let state: 'before' | 'within' | 'ended' = 'before'
  let take: RowTaker | undefined
  for await (const lines of linesOf(text)) {
    for (const source of lines) {
      const place = { file, line: ++line }
      if (!source.trim()) continue
      if (state === 'ended')
        throw new DataError(place, 'There is more after the end of the dump. Give each dump as a file of its own')
      const value = parsed(source, place)
      if (state === 'before') {
        checkVersion(value, place)
        state = 'within'
      } else if (Array.isArray(value) && take) {
        take(value, line)
        rows++
      } else {
        const mark = markLine.safeParse(value).data
        if (!mark) throw new DataError(place, cutOff)
        if ('table' in mark) take = beginTable(mark, place, stage, options)
        else if (mark.rows === rows) state = 'ended'
        else throw new DataError(place, `The dump was written with ${mark.rows} rows, but has ${rows}`)
      }
    }
  }
  if (state !== 'ended') throw new DataError({ file, line }, `It has no end mark. ${cutOff}`)
}
