import type { RowScope } from '../http/auth/row-scope.js'
import type { SessionProvider } from '../http/sessions/define-session.js'

/** The options of an app that say who may do what. */
export interface AccessOptions {
  /** The app's sessions, from `defineSession`. */
  readonly session?: SessionProvider | undefined
  /** Which rows each user reaches. Each rule is made by an authentication's `scope`. */
  readonly scopes?: readonly RowScope[] | undefined
}
