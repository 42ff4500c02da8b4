// Date's own methods do the same, but each is a call out of compiled code, and together they took much of a row's time.
// Years begin in March here, so that a leap day comes last, and 400 years earlier than they do, so that none is negative.

const daysIn400Years = 146_097
/** From 1 March of the year -400 to 1 January 1970. */
const daysBeforeEpoch = 719_468 + daysIn400Years
const monthLengths = [0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]

function daysBeforeYear(year: number): number {
  const centuries = (year / 100) | 0
  return year * 365 + (year >> 2) - centuries + (centuries >> 2)
}

/** From March on, each five months have 153 days. */
function daysBeforeMonth(month: number): number {
  return ((month * 153 + 2) / 5) | 0
}

/** Whether there is such a day, from the year 1 on. January is month 1. */
export function isInCalendar(year: number, month: number, day: number): boolean {
  if (year < 1 || day < 1) return false
  if (month === 2 && day === 29) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0)
  return day <= (monthLengths[month] ?? 0)
}

/** The days from 1 January 1970 to a date of the years 0 to 9999. January is month 1. */
export function dayNumberOf(year: number, month: number, day: number): number {
  const isEarly = month < 3
  const days = daysBeforeYear(year + (isEarly ? 399 : 400)) + daysBeforeMonth(month + (isEarly ? 9 : -3))
  return days + day - 1 - daysBeforeEpoch
}

/** The inverse of `dayNumberOf`, as the digits YYYYMMDD. */
export function dateDigitsOf(dayNumber: number): number {
  const days = dayNumber + daysBeforeEpoch
  // No year begins more than a day later, or two days earlier, than one of average length would.
  let year = (((days + 2) * 400) / daysIn400Years) | 0
  if (daysBeforeYear(year) > days) year--
  const dayOfYear = days - daysBeforeYear(year)
  const month = ((dayOfYear * 5 + 2) / 153) | 0
  const day = dayOfYear - daysBeforeMonth(month) + 1
  return month < 10 ? (year - 400) * 10_000 + (month + 3) * 100 + day : (year - 399) * 10_000 + (month - 9) * 100 + day
}
