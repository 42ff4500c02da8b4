export { type App, type AppOptions, createApp } from './create-app.js'
export type { ListenOptions } from './listen-address.js'
