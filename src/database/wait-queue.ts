import { outsideContext } from '../context.js'

interface Waiter<T> {
  readonly resolve: (value: T) => void
  readonly reject: (error: unknown) => void
  readonly since: number
  next: Waiter<T> | undefined
}

/** Callers that wait their turn, first come first served. One timer serves them all. */
export class WaitQueue<T> {
  size = 0
  #first: Waiter<T> | undefined
  #last: Waiter<T> | undefined
  #timer: NodeJS.Timeout | undefined
  readonly #limit: number
  readonly #overdue: () => Error | undefined

  /** `overdue` gives the error for a caller that has waited `limit` milliseconds, or nothing to let all wait on. */
  constructor(limit: number, overdue: () => Error | undefined) {
    this.#limit = limit
    this.#overdue = overdue
  }

  wait(): Promise<T> {
    return new Promise((resolve, reject) => {
      const waiter = { resolve, reject, since: performance.now(), next: undefined }
      if (this.#last) this.#last.next = waiter
      else this.#first = waiter
      this.#last = waiter
      this.size++
      if (!this.#timer) this.#watch(this.#limit)
    })
  }

  /** Hands the value to the longest waiter. False where there is none. */
  serve(value: T): boolean {
    const waiter = this.#shift()
    waiter?.resolve(value)
    return waiter !== undefined
  }

  rejectFirst(error: unknown): void {
    this.#shift()?.reject(error)
  }

  rejectAll(error: () => Error): void {
    while (this.#first) this.rejectFirst(error())
  }

  #shift(): Waiter<T> | undefined {
    const waiter = this.#first
    if (!waiter) return undefined
    this.size--
    this.#first = waiter.next
    if (!this.#first) {
      this.#last = undefined
      clearTimeout(this.#timer)
      this.#timer = undefined
    }
    return waiter
  }

  #watch(delay: number): void {
    clearTimeout(this.#timer)
    this.#timer = outsideContext(() => setTimeout(() => this.#expire(), delay))
  }

  #expire(): void {
    let delay = this.#limit
    while (this.#first) {
      const left = this.#first.since + this.#limit - performance.now()
      if (left > 0) delay = left
      const error = left > 0 ? undefined : this.#overdue()
      if (!error) break
      this.rejectFirst(error)
    }
    if (this.#first) this.#watch(delay)
  }
}
