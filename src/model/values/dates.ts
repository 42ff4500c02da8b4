import { isInCalendar } from './calendar.js'
import { InvalidValue } from './invalid-value.js'

const datePattern = /^(\d{4})-(\d\d?)-(\d\d?)$/
const instantPattern =
  /^(\d{4}-\d\d?-\d\d?)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)?(?:Z|([+-])(\d\d)(?::?(\d\d))?)?)?$/i
const earliest = Date.parse('0001-01-01T00:00:00.000Z')
const latest = Date.parse('9999-12-31T23:59:59.999Z')

/** Reads a calendar day, and writes it as YYYY-MM-DD. A `Date` is refused: its day depends on a time zone. */
export function parseDate(input: unknown): string {
  const [, year, month = '', day = ''] = (typeof input === 'string' && datePattern.exec(input)) || []
  if (!year) throw new InvalidValue('Expected a date as YYYY-MM-DD')
  if (!isInCalendar(+year, +month, +day)) throw new InvalidValue('Expected a day that is in the calendar')
  return `${year}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`
}

function readInstant(input: unknown): Date {
  const [, day, hour = '00', minute = '00', second = '00', fraction = '', sign = '+', hours = '00', minutes = '00'] =
    (typeof input === 'string' && instantPattern.exec(input)) || []
  if (!day) throw new InvalidValue('Expected a date and time in ISO 8601')
  if (+hour > 23 || +minute > 59 || +second > 59 || +hours > 23 || +minutes > 59) {
    throw new InvalidValue('Expected a time that is on the clock')
  }
  const milliseconds = fraction.padEnd(3, '0').slice(0, 3)
  return new Date(`${parseDate(day)}T${hour}:${minute}:${second}.${milliseconds}${sign}${hours}:${minutes}`)
}

/** Reads an instant from a `Date` or ISO 8601 text, to the millisecond. Text with no offset is UTC. */
export function parseDateTime(input: unknown): Date {
  const instant = input instanceof Date ? input : readInstant(input)
  const time = instant.getTime()
  if (!(time >= earliest && time <= latest)) throw new InvalidValue('Expected an instant in the years 1 to 9999')
  return instant
}
