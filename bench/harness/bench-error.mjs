/** A failure whose message says all there is to say, so it is shown without a stack. */
export class BenchError extends Error {}
