import { InvalidValue } from '../../model/values/invalid-value.js'
import type { LoadOptions } from '../load-options.js'

const months = 'january february march april may june july august september october november december'.split(' ')
const timePattern =
  /(?:T|,? +(?:at )?)(\d\d?):(\d\d)(:\d\d(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?(?:UTC|GMT)?(Z|[+-]\d\d(?::?\d\d)?)?$/i

function monthNamed(name: string): number {
  return name.length < 3 ? 0 : months.findIndex((month) => month.startsWith(name.toLowerCase())) + 1
}

function readDay(text: string, order: LoadOptions['dates']): string {
  const parts = text
    .replace(/^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +|(?<=\d)(?:st|nd|rd|th)\b|\.$/gi, '')
    .split(/[-/., ]+/)
  const [first = '', second = '', third = ''] = parts
  if (/^\d{8}$/.test(text) && /^(?:19|20)\d\d(?:0[1-9]|1[0-2])/.test(text) && !order)
    return text.replace(/(....)(..)/, '$1-$2-')
  if (parts.length === 3 && /^\d{4}$/.test(first)) return `${first}-${monthNamed(second) || second}-${third}`
  if (parts.length !== 3 || !/^\d{4}$/.test(third)) {
    throw new InvalidValue('Expected a date with a year of four digits, such as 2020-04-03')
  }
  if (monthNamed(first)) return `${third}-${monthNamed(first)}-${second}`
  if (monthNamed(second)) return `${third}-${monthNamed(second)}-${first}`
  if (!order && +first <= 12 && +second <= 12 && +first !== +second) {
    throw new InvalidValue('The day or the month may come first. Say which: --dates dmy or --dates mdy')
  }
  return (order ? order === 'dmy' : +first > 12) ? `${third}-${second}-${first}` : `${third}-${first}-${second}`
}

/** Rewrites a date, and any time after it, in ISO 8601. The model checks that it is in the calendar. */
export function isoText(given: string, order: LoadOptions['dates']): { day: string; time: string } {
  const text = given.replace(/\s/g, ' ')
  const match = timePattern.exec(text)
  const day = readDay(text.slice(0, match?.index), order)
  if (!match) return { day, time: '' }
  const [, hour = '', minute, second = '', half, zone = ''] = match
  if (half && +hour > 12) throw new InvalidValue('Expected a time that is on the clock')
  const hours = half ? (+hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : +hour
  return { day, time: `T${String(hours).padStart(2, '0')}:${minute}${second}${zone}` }
}
