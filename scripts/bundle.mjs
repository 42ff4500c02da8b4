// Rolldown's own command lists its files on stdout, where `npm pack` must print nothing but the tarball's name.
import { build } from 'rolldown'
import options from './bundle-options.mjs'

await build(options)
