const day = 86_400_000

/** The author of a given number, as a client would send it. */
export function authorAt(index) {
  const dob = new Date(Date.UTC(1900, 0, 1) + ((index * 37) % 36_500) * day).toISOString().slice(0, 10)
  return { name: `Author number ${index}`, dob }
}

export const someAuthors = (count) => Array.from({ length: count }, (_, index) => authorAt(index))
