import { pathToFileURL } from 'node:url'

// Node's loader hooks belong to the whole process, so they are added once. A loader with a namespace of its own would
// give the file a second copy of athanor, whose classes this one would not know.
let loader: Promise<unknown> | undefined

/** Imports one of a user's files. TypeScript needs no build step. */
export async function importSource(file: string): Promise<Record<string, unknown>> {
  if (/\.m?ts$/.test(file)) {
    loader ??= import('tsx/esm/api').then(({ register }) => {
      process.setSourceMapsEnabled(true)
      register()
    })
    await loader
  }
  return import(pathToFileURL(file).href)
}
