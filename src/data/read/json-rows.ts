import { type ParsedTokenInfo, Tokenizer, TokenParser, TokenType } from '@streamparser/json'
import { DataError, quoted } from '../data-error.js'
import { NumberText, type SourceRow } from './source-row.js'

const deepest = 128

class ExactTokenizer extends Tokenizer {
  constructor() {
    super({ separator: '' })
    // The library's own decoder takes U+FEFF inside a string for a byte-order mark, and drops it.
    Reflect.get(this, 'bufferedString').decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })
  }

  // The library passes on whatever this gives.
  protected override parseNumber(text: string): number {
    return text as unknown as number
  }
}

/** An array or object that is not yet closed. `rows` and `lists` are the frame around the rows, and keep nothing. */
interface Open {
  role: 'rows' | 'lists' | 'row' | 'value'
  readonly line: number
  readonly names: string[] | undefined
  readonly values: unknown[]
}

/** Gathers tokens into rows. The library's own values would hide a repeated name, and where each row began. */
class RowBuilder {
  line = 1
  readonly rows: SourceRow[] = []
  readonly #open: Open[] = []
  readonly #file: string
  readonly #rowsOnly: boolean

  constructor(file: string, rowsOnly: boolean) {
    this.#file = file
    this.#rowsOnly = rowsOnly
  }

  get unfinished(): boolean {
    return this.#open.length > 0
  }

  refuse(cause: string): never {
    throw new DataError({ file: this.#file, line: this.line }, cause)
  }

  take({ token, value }: ParsedTokenInfo): void {
    if (token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET) this.#begin(token === TokenType.LEFT_BRACE)
    else if (token === TokenType.RIGHT_BRACE || token === TokenType.RIGHT_BRACKET) this.#end()
    else if (token === TokenType.NUMBER) this.#add(new NumberText(String(value)))
    else if (token !== TokenType.COMMA && token !== TokenType.COLON && token !== TokenType.SEPARATOR) this.#add(value)
  }

  #begin(isObject: boolean): void {
    const parent = this.#open.at(-1)
    const isFirstMember = this.#open.length === 1 && parent?.role === 'row' && parent.values.length === 0
    if (isFirstMember && !isObject && !this.#rowsOnly) parent.role = 'lists'
    const around = parent?.role ?? (isObject ? 'rows' : 'lists')
    if (around === (isObject ? 'lists' : 'rows')) this.#refuseShape()
    if (this.#open.length >= deepest) this.refuse(`The JSON is nested more than ${deepest} deep`)
    const role = around === 'lists' ? 'rows' : around === 'rows' ? 'row' : 'value'
    this.#open.push({ role, line: this.line, names: isObject ? [] : undefined, values: [] })
  }

  #end(): void {
    const { role, line, names, values } = this.#open.pop() ?? this.#refuseShape()
    const [outermost] = this.#open
    if (role === 'value') this.#add(names ? Object.fromEntries(names.map((name, at) => [name, values[at]])) : values)
    else if (role === 'rows') outermost?.values.push(undefined)
    else if (role === 'row' && names) this.rows.push({ line, list: outermost?.names?.at(-1), names, values })
  }

  #add(value: unknown): void {
    const { role, names, values } = this.#open.at(-1) ?? this.#refuseShape()
    if (names?.length === values.length) {
      if (names.includes(String(value))) this.refuse(`The name ${quoted(String(value))} is in one object twice`)
      names.push(String(value))
    } else if (role === 'row' || role === 'value') values.push(value)
    else this.#refuseShape()
  }

  #refuseShape(): never {
    this.refuse('Expected rows as objects: in an array, in an object of arrays by model, or one on each line')
  }
}

/** The rows of JSON or JSON Lines, some at a time. With `rowsOnly`, no outermost object is taken for one of lists. */
export async function* jsonRows(
  file: string,
  text: AsyncIterable<string>,
  rowsOnly: boolean,
): AsyncGenerator<SourceRow[]> {
  const builder = new RowBuilder(file, rowsOnly)
  const tokenizer = new ExactTokenizer()
  const grammar = new TokenParser({ separator: '', paths: [], keepStack: false })
  grammar.onValue = () => {}
  tokenizer.onToken = (token) => {
    grammar.write(token)
    builder.take(token)
  }
  const feed = (piece: string): void => {
    try {
      tokenizer.write(piece)
    } catch (error) {
      if (error instanceof DataError) throw error
      // The library's message would quote a value, which may be a secret.
      builder.refuse('This is not valid JSON. Look for a missing or extra comma or quote, a comment, NaN or Infinity')
    }
  }
  let afterReturn = false
  for await (const chunk of text) {
    // A line at a time, since tokens do not say which they are on.
    for (const piece of chunk.match(/[^\r\n]*(?:\r\n?|\n)|[^\r\n]+/g) ?? []) {
      feed(piece)
      if (piece.endsWith('\r') || (piece.endsWith('\n') && !(afterReturn && piece === '\n'))) builder.line++
      afterReturn = piece.endsWith('\r')
    }
    yield builder.rows.splice(0)
  }
  if (builder.unfinished) builder.refuse('The JSON ends before it is complete. The file may be cut off')
  feed('\n')
}
