import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  resolve: { alias: { athanor: fileURLToPath(new URL('src/index.ts', import.meta.url)) } },
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Far from UTC, and off the hour, so that a value that leans on the local zone comes back wrong.
    env: { TZ: 'Pacific/Chatham', LOG_LEVEL: 'silent' },
  },
})
