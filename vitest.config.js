import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { LONG_NAME } from './test/support/long-names.js';

// Tests run the build, as pool threads and worker processes must.
const built = (path) => fileURLToPath(new URL(`dist/${path}`, import.meta.url));

/** With no record of an earlier run, Vitest goes by size, and these small files would be left to run alone at the end. */
class SlowFirst extends BaseSequencer {
  async sort(files) {
    const isSlow = ({ moduleId }) => /\/test\/(behaviour|docs|install|long)\//.test(moduleId);
    return (await super.sort(files)).sort((a, b) => isSlow(b) - isSlow(a));
  }
}

export default defineConfig({
  resolve: {
    alias: [
      { find: /^#(\w+)\//, replacement: built('$1/src/') },
      { find: /^drover$/, replacement: built('main/src/index.js') },
      { find: /^drover\/hordes$/, replacement: built('main/src/hordes/index.js') },
      { find: /^drover\/(\w+)$/, replacement: built('$1/src/index.js') },
    ],
  },
  test: {
    include: ['packages/*/test/**/*.test.ts', 'test/**/*.test.ts'],
    ...(!process.env.LONG_RUN && { exclude: ['test/long/**'], testNamePattern: `^(?!.*(?:${LONG_NAME}))` }),
    ...(process.env.LONG_RUN === 'marked' && { testNamePattern: LONG_NAME }),
    sequence: { sequencer: SlowFirst },
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: ['test/support/build-harness.js', 'test/support/suite-folders.js'],
    setupFiles: ['test/support/setup.ts'],
    // With no credentials at hand, AWS's library would ask the cloud's metadata address for some.
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
    // Many tests wait for a lock or a deadline, so two cores carry three.
    maxWorkers: 3,
    testTimeout: 90_000,
    hookTimeout: 90_000,
    expect: { requireAssertions: true, poll: { timeout: 30_000, interval: 20 } },
  },
});
