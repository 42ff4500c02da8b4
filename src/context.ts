import { AsyncLocalStorage } from 'node:async_hooks'

interface Frame {
  readonly slot: object
  readonly value: unknown
  readonly outer: Frame | undefined
}

// Each AsyncLocalStorage in use slows every promise in the process, so all slots share this one.
const frames = new AsyncLocalStorage<Frame>()

/** A value that follows a request or job through its callbacks and promises. Slots never see each other. */
export class ContextSlot<T> {
  /** The value given to the innermost `run` around the caller. */
  get(): T | undefined {
    for (let frame = frames.getStore(); frame; frame = frame.outer) {
      if (frame.slot === this) return frame.value as T | undefined
    }
    return undefined
  }

  /** Calls `work` with the slot holding `value`, for it and all that it starts. */
  run<R>(value: T | undefined, work: () => R): R {
    return frames.run({ slot: this, value, outer: frames.getStore() }, work)
  }
}

/** Calls `work` with every slot empty: for timers and sockets that outlive the request that made them. */
export function outsideContext<R>(work: () => R): R {
  return frames.run({ slot: frames, value: undefined, outer: undefined }, work)
}

/** Gives a function that calls work with every slot as it is now, from wherever it is called. */
export function captureContext(): <R>(work: () => R) => R {
  const frame = frames.getStore()
  return frame ? (work) => frames.run(frame, work) : outsideContext
}
