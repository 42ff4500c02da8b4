const msPerDay = 86_400_000
const digit = (number: number, place: number): number => 48 + (((number / place) | 0) % 10)
const [dash, colon, dot, letterT, letterZ] = [45, 58, 46, 84, 90]

/** What `toISOString` gives, several times as fast: that would take most of a typical row's time. */
export function formatInstant(value: Date): string {
  const year = value.getUTCFullYear()
  if (!(year >= 0 && year <= 9999)) return value.toISOString()
  const month = value.getUTCMonth() + 1
  const day = value.getUTCDate()
  const time = value.getTime()
  const ms = (time - Math.floor(time / msPerDay) * msPerDay) | 0
  const hour = (ms / 3_600_000) | 0
  const minute = ((ms / 60_000) | 0) % 60
  const second = ((ms / 1000) | 0) % 60
  // Text joined from pieces would be slow to flatten.
  // biome-ignore format: one line for each part of the text
  return String.fromCharCode(
    digit(year, 1000), digit(year, 100), digit(year, 10), digit(year, 1),
    dash, digit(month, 10), digit(month, 1),
    dash, digit(day, 10), digit(day, 1),
    letterT, digit(hour, 10), digit(hour, 1),
    colon, digit(minute, 10), digit(minute, 1),
    colon, digit(second, 10), digit(second, 1),
    dot, digit(ms, 100), digit(ms, 10), digit(ms, 1),
    letterZ,
  )
}
