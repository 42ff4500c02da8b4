import { ConfigError } from './usage-errors.js'

/** Waits for the import of an optional peer. Where it is missing, the error says which `user` needs it, and how to install it. */
export async function loadPeer<Module>(name: string, user: string, loading: Promise<Module>): Promise<Module> {
  try {
    return await loading
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException | undefined)?.code !== 'ERR_MODULE_NOT_FOUND') throw cause
    const message = `${user} needs the package "${name}". Install it: npm install ${name}`
    throw new ConfigError('missing_driver', message, { cause })
  }
}
