import { launch } from './process.js'

type Options = Omit<Parameters<typeof launch>[1] & object, 'args'>

/** Starts the real command, for one that goes on running. */
export function startAthanor(args: string[], options: Options = {}) {
  return launch('src/cli/main.ts', { ...options, args })
}

/** Runs the real command to its end. A project in any folder can import 'athanor', but needs `"type": "module"`. */
export async function athanor(args: string[], options: Options = {}) {
  const { exited, output } = startAthanor(args, options)
  return { code: await exited, ...output }
}
