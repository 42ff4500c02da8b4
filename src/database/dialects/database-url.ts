import { ConfigError } from '../../errors/usage-errors.js'
import type { ConnectionSettings } from '../options.js'
import type { ServerInfo } from './server-info.js'

/** A checked URL. */
export interface DatabaseUrl {
  readonly kind: ServerInfo['kind']
  /** What the driver is given: SQLite's path, or a server's whole URL, password and all. */
  readonly target: string
  /** The URL with no credentials or parameters, for messages. */
  readonly label: string
  /** Whether its driver works without promises. */
  readonly synchronous: boolean
}

const serverKinds = new Map<string, ServerInfo['kind']>([
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
])

function invalid(subject: string, fault: string): ConfigError {
  return new ConfigError('invalid_database_url', `${subject} ${fault}`)
}

function parseSqlite(rest: string, subject: string): DatabaseUrl {
  // Tools disagree on whether sqlite:///app.db is relative. It is read as a file: URL would be.
  const path = rest.startsWith('//') ? rest.slice(2) : rest
  if (path.trim() === '') throw invalid(subject, 'names no file. Write sqlite:app.db, or sqlite::memory:.')
  if (path.includes('?')) throw invalid(subject, 'has parameters, and SQLite takes none. Pass them as options.')
  return { kind: 'sqlite', target: path, label: `sqlite:${path}`, synchronous: true }
}

/** An "@" past the host means that a bare "/" or "?" cut the password short, unless it is in a parameter's value. */
function hasStrayAt({ pathname, search }: URL): boolean {
  return pathname.includes('@') || (pathname === '' ? search.includes('@') : /[?&][^=]*@/.test(search))
}

function parse(text: string, subject: string): DatabaseUrl {
  const scheme = /^([a-z]+):/i.exec(text)?.[1]?.toLowerCase() ?? ''
  if (scheme === 'sqlite') return parseSqlite(text.slice('sqlite:'.length), subject)
  const kind = serverKinds.get(scheme)
  if (!kind || !text.startsWith('//', scheme.length + 1)) {
    throw invalid(subject, 'must start with sqlite:, postgres://, postgresql://, mysql:// or mariadb://.')
  }
  // A URL for a Unix socket may have a user and no host, which the URL class refuses.
  const standard = text.replace(/^(\w+:\/\/[^/]*@)\//, '$1localhost/')
  const url = URL.canParse(standard) ? new URL(standard) : undefined
  if (!url || url.hash || hasStrayAt(url)) {
    throw invalid(
      subject,
      `is malformed. Write ${scheme}://user:password@host:port/database, and percent-encode any / ? # or % in the password.`,
    )
  }
  // Even then, what passes for the path may be a part of the password.
  const path = url.search.includes('@') ? '' : url.pathname
  return { kind, target: text, label: `${scheme}://${url.host}${path}`, synchronous: false }
}

/** Checks the URLs of one bind. No error repeats one, since it may hold a password. */
export function parseUrls(
  bind: string,
  settings: ConnectionSettings,
): { primary: DatabaseUrl; replicas: DatabaseUrl[] } {
  const primary = parse(settings.url, `The URL of the database "${bind}"`)
  const replicas = settings.replicas.map((text, index) => {
    const subject = `The URL of replica ${index + 1} of the database "${bind}"`
    if (primary.kind === 'sqlite') throw invalid(subject, 'cannot be used: SQLite has no replicas. Remove it.')
    const replica = parse(text, subject)
    if (replica.kind !== primary.kind) throw invalid(subject, `must be a ${primary.kind} one, as its primary's is.`)
    return replica
  })
  return { primary, replicas }
}
