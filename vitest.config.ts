import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const built = fileURLToPath(new URL('dist/index.js', import.meta.url));

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    setupFiles: ['test/fixtures/setup.ts'],
    // The public API is tested as it is shipped. That is also far quicker than the transformed sources.
    alias: [{ find: /^(\.\.\/)+index\.js$/, replacement: built }],
    server: { deps: { external: [/\/dist\//] } },
    // Code that V8 has compiled for one file then serves the next.
    isolate: false,
    tags: [{ name: 'long', description: 'Reproductions that only `npm run test:long` runs.' }],
    testTimeout: 240_000,
    hookTimeout: 240_000,
    maxWorkers: 2,
  },
});
