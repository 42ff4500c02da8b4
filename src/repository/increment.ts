/** An amount that the database adds to a field, so that no concurrent change is lost. */
export class Increment<Amount = unknown> {
  readonly #amount: Amount

  /** @internal */
  constructor(amount: Amount) {
    this.#amount = amount
  }

  get amount(): Amount {
    return this.#amount
  }
}

/** In an update, adds to a number in the statement itself: `{ stock: increment(-1) }`. Null stays null. */
export function increment<Amount extends number | bigint | string = number>(amount: Amount): Increment<Amount> {
  return new Increment(amount)
}
