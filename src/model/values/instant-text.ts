import { dateDigitsOf, dayNumberOf } from './calendar.js'

const msPerDay = 86_400_000
const [firstDay, lastDay] = [dayNumberOf(0, 1, 1), dayNumberOf(9999, 12, 31)]
const digit = (number: number, place: number): number => 48 + (((number / place) | 0) % 10)
const [dash, colon, dot, letterT, letterZ] = [45, 58, 46, 84, 90]

/** What `toISOString` gives, several times as fast: that would take most of a typical row's time. */
export function formatInstant(value: Date): string {
  const time = value.getTime()
  const dayNumber = Math.floor(time / msPerDay)
  if (!(dayNumber >= firstDay && dayNumber <= lastDay)) return value.toISOString()
  const date = dateDigitsOf(dayNumber | 0)
  const ms = (time - dayNumber * msPerDay) | 0
  const hour = (ms / 3_600_000) | 0
  const minute = ((ms / 60_000) | 0) % 60
  const second = ((ms / 1000) | 0) % 60
  // Text joined from pieces would be slow to flatten.
  // biome-ignore format: one line for each part of the text
  return String.fromCharCode(
    digit(date, 1e7), digit(date, 1e6), digit(date, 1e5), digit(date, 1e4),
    dash, digit(date, 1000), digit(date, 100),
    dash, digit(date, 10), digit(date, 1),
    letterT, digit(hour, 10), digit(hour, 1),
    colon, digit(minute, 10), digit(minute, 1),
    colon, digit(second, 10), digit(second, 1),
    dot, digit(ms, 100), digit(ms, 10), digit(ms, 1),
    letterZ,
  )
}
