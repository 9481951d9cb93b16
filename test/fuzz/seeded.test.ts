/** The first seeds of each fuzzer. `npm run fuzz` goes on from there. */
import { expect, test } from 'vitest';
import { folderWith } from '../fixtures/workspace.js';
import { FUZZERS } from './fuzzers.js';
import { Random } from './random.js';

test.each(Object.entries({ formulas: 10, forms: 40, references: 25, json: 30, headers: 300 }))(
  '%s: each of %i inputs is read or refused, and nothing else',
  (part, count) => {
    const folder = folderWith();
    const verdicts = Array.from({ length: count }, (_, seed) =>
      FUZZERS[part](new Random(seed), folder).run(),
    );
    expect(verdicts).toContain(false);
  },
);
