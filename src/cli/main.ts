#!/usr/bin/env node
import { describeFailure } from './describe-failure.js'
import { tell } from './print.js'
import { createProgram } from './program.js'

// A reader that has seen enough, such as `head`, is no failure.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error
})

try {
  await createProgram().parseAsync()
} catch (error) {
  tell(describeFailure(error))
  process.exitCode = 1
}

// The app's own modules may have left timers or sockets open.
process.stderr.write('', () => process.stdout.write('', () => process.exit()))
