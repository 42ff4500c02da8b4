const cleanUps: (() => unknown)[] = []

/** Runs when the test file ends, latest first. */
export function atEnd(cleanUp: () => unknown) {
  cleanUps.push(cleanUp)
}

export async function cleanUp() {
  for (const each of cleanUps.splice(0).reverse()) await each()
}
