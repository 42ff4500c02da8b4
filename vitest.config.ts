import { availableParallelism } from 'node:os'
import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import { SlowFirst } from './test/support/slow-first.js'

const source = (path: string) => fileURLToPath(new URL(`src/${path}`, import.meta.url))

export default defineConfig({
  resolve: { alias: { 'athanor/testing': source('testing/index.ts'), athanor: source('index.ts') } },
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    setupFiles: 'test/support/each-file.ts',
    isolate: false,
    sequence: { sequencer: SlowFirst },
    // Much of the time goes in waiting for servers and child processes, so there are more workers than cores.
    maxWorkers: Math.min(availableParallelism() + 1, 6),
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // Far from UTC, and off the hour, so that a value that leans on the local zone comes back wrong.
    env: { TZ: 'Pacific/Chatham', LOG_LEVEL: 'silent' },
  },
})
