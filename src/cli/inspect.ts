import type { Command } from 'commander'
import { insideOf } from '../app/app-inside.js'
import type { Guard } from '../http/layer.js'
import { openApiDocument } from '../http/openapi/document.js'
import { loadApp } from './load-app.js'
import { print } from './print.js'
import { printTable } from './print-table.js'
import { subcommand } from './subcommand.js'
import { writeOutput } from './write-output.js'

function nameOf(guard: Guard): string {
  return (typeof guard === 'function' ? guard.name : guard.definition.name) || '(unnamed)'
}

/** `routes` and `openapi`, which need no database. */
export function addInspectCommands(program: Command): void {
  subcommand(program, 'routes', 'Lists the routes, each with its guards in the order that they run.', [
    'athanor routes',
  ])
    .option('--json', 'print JSON in place of a table')
    .action(async ({ json }: { json?: boolean }, command: Command) => {
      const { routes } = insideOf(await loadApp(command)).parts
      const listed = routes.map(({ method, path, guards }) => ({ method, path, guards: guards.map(nameOf) }))
      if (json) return print(JSON.stringify(listed, null, 2))
      printTable(
        ['Method', 'Path', 'Guards'],
        listed.map(({ method, path, guards }) => [method, path, guards.join(', ') || '-']),
      )
    })

  subcommand(program, 'openapi', 'Prints the OpenAPI document.', [
    'athanor openapi',
    'athanor openapi --output openapi.json',
  ])
    .option('-o, --output <file>', 'write it to a file')
    .action(async ({ output }: { output?: string }, command: Command) => {
      const { parts, options } = insideOf(await loadApp(command))
      const text = `${JSON.stringify(openApiDocument(parts.routes, options.openapi || {}, parts.errorFormat), null, 2)}\n`
      await writeOutput({ file: output, force: true }, (write) => write(text))
    })
}
