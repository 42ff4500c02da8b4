export { secret } from './secret.js'
