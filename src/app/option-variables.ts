import type { AppSettings, OwnOverrides } from './settings-table.js'

/** The variable behind each of a feature's options that has one. */
export type OptionVariables<Options> = { readonly [Name in keyof Options]?: keyof AppSettings }

type Variables = Readonly<Record<string, keyof AppSettings>>

/** A feature's options as settings from code, so that `app.settings` holds what is in force. */
export function settingsFrom(options: object, variables: Variables): OwnOverrides {
  return Object.fromEntries(Object.entries(variables).map(([option, name]) => [name, Reflect.get(options, option)]))
}

/** The settings as a feature's options. */
export function optionsFrom<Given extends Variables>(
  settings: AppSettings,
  variables: Given,
): { [Option in keyof Given]: AppSettings[Given[Option]] } {
  return Object.fromEntries(Object.entries(variables).map(([option, name]) => [option, settings[name]])) as never
}
