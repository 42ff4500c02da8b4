import { ConfigError } from '../../errors/index.js'
import { BaseRow } from '../../model/row.js'
import type { Authentication } from './authentication.js'
import type { Caller } from './caller.js'

/** The authentications that one app's routes use. */
export class KnownAuthentications {
  readonly #labels = new Map<object, string>()
  readonly #all: Authentication['~auth'][] = []

  add(authentication: Authentication): void {
    if (this.#labels.has(authentication)) return
    const { name } = authentication['~auth']
    // Every process must come to the same label, and names may repeat.
    this.#labels.set(authentication, `@${name}/${this.#all.filter((other) => other.name === name).length}`)
    this.#all.push(authentication['~auth'])
  }

  /** The names under which requests carry credentials, by what the schemes say. */
  credentialsIn(place: 'header' | 'query' | 'cookie'): string[] {
    const schemes: { type?: unknown; in?: unknown; name?: unknown }[] = this.#all.flatMap((each) =>
      Object.values(each.schemes),
    )
    return schemes.flatMap((scheme) => {
      if (scheme.type !== 'apiKey') return place === 'header' ? ['Authorization'] : []
      return scheme.in === place && typeof scheme.name === 'string' ? [scheme.name] : []
    })
  }

  /** What is the same for every request of one user, and for no other user's. */
  idOf({ users, subject }: Caller): string | undefined {
    const ids = new Map<unknown, string>()
    for (const [authentication, user] of users) {
      // An authentication that joins others comes after them, and only passes their user on.
      if (!user || ids.has(user)) continue
      const id = (typeof user === 'object' ? (user as { id?: unknown }).id : user) ?? subject
      if (typeof id !== 'string' && typeof id !== 'number' && typeof id !== 'bigint') {
        throw new ConfigError(
          'invalid_user_id',
          'Users must be told apart here, and this one has no "id". Have the authentication give a user with one.',
        )
      }
      // Two kinds of user may have the same key. Only a row is known to be one user however it was found.
      ids.set(user, `${user instanceof BaseRow ? user.constructor.name : this.#labels.get(authentication)}:${id}`)
    }
    const distinct = [...new Set(ids.values())].sort()
    return distinct.length > 1 ? JSON.stringify(distinct) : distinct[0]
  }
}
