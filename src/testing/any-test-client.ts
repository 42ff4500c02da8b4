import type { AppInside, insideKey } from '../app/app-inside.js'
import type { TestClient } from './test-client.js'

/** A test client of any app, whatever its models and settings. */
export interface AnyTestClient extends Pick<TestClient, 'user' | 'request'> {
  /** @internal */
  readonly app: { readonly [insideKey]: AppInside }
}
