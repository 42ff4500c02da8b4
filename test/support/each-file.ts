// Test files share their modules, since loading them takes longer than most tests. This alone runs for each.
import { afterAll } from 'vitest'
import { cleanUp } from './clean-up.js'

afterAll(cleanUp)
