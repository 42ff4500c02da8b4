/** The most milliseconds that Node's timers take. One that is given more fires at once. */
export const longestTimer: number = 2 ** 31 - 1
