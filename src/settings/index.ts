export type { SettingsShape } from './read-settings.js'
export { secret } from './secret.js'
