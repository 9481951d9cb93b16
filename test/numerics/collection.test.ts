/** The release of shared memory, which V8 does not see by itself. */
import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Arena } from '../../numerics/kernels/arena.js';
import { collectAtOnce, collectGarbage } from '../../numerics/parallel/collection.js';

test.each([collectGarbage, collectAtOnce])('%o frees a dead arena, in silence', async (collect) => {
  const warnings: Error[] = [];
  const listener = (warning: Error): number => warnings.push(warning);
  process.on('warning', listener);
  const [dead, live] = [
    new WeakRef(Arena.create(2 ** 20)),
    Arena.create(2 ** 20)
      .float64(8)
      .fill(1),
  ];
  await setImmediate();
  await Promise.resolve(collect());
  process.emitWarning('A warning of the user.');
  await setImmediate();
  process.off('warning', listener);
  expect(dead.deref()).toBeUndefined();
  expect(Arena.of(live)).toBeDefined();
  expect(warnings.map(({ message }) => message)).toEqual(['A warning of the user.']);
});
