import fc from 'fast-check'

/** Text that means something to SQL, JSON, CSV, a URL, a pattern or JavaScript, and that every database can store. */
export const awkward = fc.constantFrom(
  ...[...'\'"`\\%_?;,.:#&=+-*/|$[]{}()<> \t\n\r'],
  ...["' or 1=1 --", '/*', '$1', '$&', '%00', '%zz', '\\u0000', '__proto__', 'constructor', 'toString', 'null', 'NULL'],
  ...['é', 'ß', 'İ', 'ς', 'ǅ', '😀', '\u0301', '\u202e', '\u2028', '\ufeff', '\uffff', '\u{10ffff}', '\x1a', '\x7f'],
)

export const storableText = fc.string({ unit: fc.oneof(awkward, fc.constantFrom(...'abcXYZ019')), maxLength: 8 })

const nearlyValues = fc.constantFrom(
  ...['', '-0', '1e400', '1e-400', '0x10', '1.', '.5', '1.005', 'NaN', 'Infinity', '١٢٣', '2147483648', '-2147483649'],
  ...['9007199254740992', '9223372036854775808', '9'.repeat(70), 'true', 'on', '[]', '{}', '1,2', ',', '===='],
  ...[
    '2021-02-30',
    '0000-01-01',
    '0001-01-01T00:00+23:59',
    '9999-12-31T23:59:59.9999Z',
    '2020-01-01T24:00',
    '275760-09-13',
  ],
  ...['00000000-0000-0000-0000-000000000000', 'FFFFFFFF-FFFF-FFFF-FFFF-FFFFFFFFFFFF', '\0', '\ud800', 'a\udc00'],
)

/** A long run is what sends a careless pattern into backtracking. */
const longRun = fc.tuple(fc.oneof(awkward, fc.constantFrom('1', 'a')), fc.constantFrom(300, 1001, 5000), awkward)

export const wildText = fc.oneof(
  storableText,
  nearlyValues,
  nearlyValues,
  fc.string({ unit: 'binary' }),
  longRun.map(([unit, length, end]) => unit.repeat(length).slice(0, length) + end),
)

const wildNumber = fc.oneof(
  fc.constantFrom(0, -1, 0.5, 2 ** 31, -(2 ** 31) - 1, 2 ** 53 - 1, 2 ** 53, 1e21, 1e308, 5e-324),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
)
const deep = fc.constantFrom(31, 32, 33, 99, 101, 200).map((depth) => JSON.parse('['.repeat(depth) + ']'.repeat(depth)))
const leaf = fc.oneof(wildText, wildNumber, fc.constantFrom(null, true, false))

export const wildJson: fc.Arbitrary<unknown> = fc.oneof(
  { weight: 4, arbitrary: leaf },
  fc.array(leaf, { maxLength: 3 }),
  fc.dictionary(fc.oneof(wildText, fc.constantFrom('increment', 'eq', 'create', 'set', 'raw')), leaf, { maxKeys: 2 }),
  deep,
)

/** A text with a few of its characters dropped, doubled or replaced. */
export function damaged(texts: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const edit = fc.tuple(fc.nat(), fc.nat(3), fc.oneof(fc.constant(''), awkward, wildText))
  return fc.tuple(texts, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([text, edits]) =>
    edits.reduce((soFar, [place, cut, put]) => {
      const at = place % (soFar.length + 1)
      return soFar.slice(0, at) + put + soFar.slice(at + cut)
    }, text),
  )
}

/** What Node lets into the value of a header. */
export const asHeader = (text: string) => text.replace(/[^\t\x20-\x7e\x80-\xff]/g, 'ÿ')

/** Percent-encodes any text. A lone surrogate gets the three bytes that a careless encoder gives it. */
export const escaped = (text: string) =>
  [...text].map((each) => (/\p{Surrogate}/u.test(each) ? '%ED%A0%80' : encodeURIComponent(each))).join('')
