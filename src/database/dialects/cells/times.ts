import { dayNumberOf, isInCalendar } from '../../../model/values/calendar.js'
import { unreadable } from './unreadable.js'

const day = /^\d{4}-\d\d-\d\d(?:[T ]00:00(?::00(?:\.0+)?)?(?:Z|\+00(?::00)?)?)?$/
const instant = /^\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z| ?[+-]\d\d(?::?\d\d){0,2})?)?$/

function pair(text: string, at: number): number {
  return (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48
}

function yearOf(text: string): number {
  return pair(text, 0) * 100 + pair(text, 2)
}

function beginsWithRealDay(text: string): boolean {
  return isInCalendar(yearOf(text), pair(text, 5), pair(text, 8))
}

/** The seconds by which a zone such as `+05:30` is ahead of UTC. */
function offsetOf(zone: string): number {
  const digits = zone.replace(/\D/g, '').padEnd(6, '0')
  return (zone.includes('-') ? -1 : 1) * (pair(digits, 0) * 3600 + pair(digits, 2) * 60 + pair(digits, 4))
}

/** Reads a day. A timestamp at midnight is one too. */
export function decodeDate(cell: unknown): string {
  if (typeof cell !== 'string' || !day.test(cell) || !beginsWithRealDay(cell)) throw unreadable('a date')
  return cell.length === 10 ? cell : cell.slice(0, 10)
}

/** Reads an instant, to the millisecond. Text with no offset is UTC. */
export function decodeDateTime(cell: unknown): Date {
  if (typeof cell !== 'string' || !instant.test(cell) || !beginsWithRealDay(cell)) throw unreadable('a date and time')
  const { length } = cell
  const hasSeconds = cell[16] === ':'
  const hour = length > 10 ? pair(cell, 11) : 0
  const minute = length > 10 ? pair(cell, 14) : 0
  const second = hasSeconds ? pair(cell, 17) : 0
  if (hour > 23 || minute > 59 || second > 59) throw unreadable('a date and time')
  let at = hasSeconds ? 19 : 16
  let milliseconds = 0
  if (cell[at] === '.') {
    for (let weight = 100; ++at < length; weight = Math.trunc(weight / 10)) {
      const digit = cell.charCodeAt(at) - 48
      if (digit < 0 || digit > 9) break
      milliseconds += digit * weight
    }
  }
  const isUtc = length - at <= 1 || (length - at === 3 && pair(cell, at + 1) === 0)
  const days = dayNumberOf(yearOf(cell), pair(cell, 5), pair(cell, 8))
  const seconds = days * 86_400 + hour * 3600 + minute * 60 + second - (isUtc ? 0 : offsetOf(cell.slice(at)))
  return new Date(seconds * 1000 + milliseconds)
}
