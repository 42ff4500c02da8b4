import { z } from 'zod'
import { checkOptionNames } from '../errors/check-options.js'
import { ConfigError } from '../errors/index.js'
import { Provider, provide, type Replacement } from '../providers/provider.js'
import { readSettings, type SettingsShape, type Sources } from '../settings/read-settings.js'
import { type AppSettings, type OwnOverrides, settingsTable } from './settings-table.js'
import { withoutStack } from './without-stack.js'

/** Where settings come from: `overrides`, then `env`, then `envFile`. */
export type SettingsSources<Shape extends SettingsShape = Record<never, never>> = Sources<
  OwnOverrides & { readonly [Name in keyof Shape]?: z.input<Shape[Name]> }
>

export const sourceNames: readonly string[] = ['overrides', 'env', 'envFile']

function undeclared(): never {
  throw new ConfigError(
    'undeclared_settings',
    'A route or provider uses settings that the app was not given. Pass them: createApp({ settings }).',
  )
}

/** An app's own settings. As a provider, it gives their values and Athanor's. Make one with `defineSettings`. */
export class Settings<Shape extends SettingsShape = SettingsShape> extends Provider<AppSettings<Shape>> {
  /** @internal */
  constructor(readonly shape: Shape) {
    super({ scope: 'app', name: 'settings' }, undeclared)
  }

  /** Reads and validates the settings where there is no app, as in a script. Each call reads them anew. */
  load(sources: SettingsSources<Shape> = {}): AppSettings<Shape> {
    checkOptionNames('load', sources, sourceNames)
    try {
      return readSettings({ ...settingsTable, ...this.shape }, sources) as AppSettings<Shape>
    } catch (error) {
      throw withoutStack(error)
    }
  }
}

/** Declares settings: a Zod schema for each variable. Nothing is read until `createApp` or `load`. */
export function defineSettings<Shape extends SettingsShape>(shape: Shape): Settings<Shape> {
  const refuse = (fault: string) => new ConfigError('invalid_setting_declaration', fault)
  if (shape instanceof z.ZodType)
    throw refuse('defineSettings takes schemas by name. Of a Zod object, give its .shape.')
  for (const [name, schema] of Object.entries(shape)) {
    if (!(schema instanceof z.ZodType)) throw refuse(`The setting ${name} must be a Zod schema, such as z.string().`)
    if (!/^[A-Z_][A-Z\d_]*$/.test(name)) {
      throw refuse(`The setting "${name}" must be named as its variable is, in capitals, digits and underscores.`)
    }
    if (Object.hasOwn(settingsTable, name)) {
      throw refuse(`${name} is one of Athanor's settings, and can be read without declaring it. Remove or rename it.`)
    }
  }
  return new Settings(shape)
}

/** Reads an app's settings, and gives the replacement that hands them to whatever uses their declaration. */
export function settingsOfApp(
  { settings = new Settings({}), overrides = {}, env, envFile }: Sources<object> & { readonly settings?: Settings },
  fromOptions: OwnOverrides,
  /** Stricter schemas for some of Athanor's settings. */
  needed: SettingsShape = {},
): { settings: AppSettings; provided: Replacement } {
  if (!(settings instanceof Settings)) {
    throw new ConfigError(
      'invalid_setting_declaration',
      'The option "settings" takes the result of defineSettings. Values go in the option "overrides".',
    )
  }
  const given = Object.entries(overrides).filter(([, value]) => value !== undefined)
  const values = new Settings({ ...settings.shape, ...needed }).load({
    overrides: { ...fromOptions, ...Object.fromEntries(given) },
    env,
    envFile,
  })
  return { settings: values, provided: settings.replacedBy(provide({ scope: 'app' }, () => values)) }
}
