import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/server.ts',
    // The tests mostly wait for Postgres and child processes, so even two cores can run two files.
    maxWorkers: Math.max(2, Math.min(8, availableParallelism() - 1)),
    testTimeout: 120_000,
    hookTimeout: 300_000,
  },
});
