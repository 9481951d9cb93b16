import { expect, test } from 'vitest';
import { run } from '../../index.js';
import { traced } from '../fixtures/graphs.js';
import { TORUS } from '../fixtures/problems.js';
import { readVtu } from '../fixtures/vtu.js';
import { folderWith } from '../fixtures/workspace.js';

test('the file holds a closed, oriented torus with the solution on it', async () => {
  const out = folderWith();
  const { files } = await run('laplace-beltrami', {
    params: { ...TORUS, exact: 'x*z', cells: 16, degree: 3 },
    out,
    cache: false,
  });
  const { points, connectivity, pointData } = readVtu(files[0]);

  const largest = (of: (point: number[], i: number) => number): number =>
    points.reduce((most, point, i) => Math.max(most, Math.abs(of(point, i))), 0);
  expect(largest(([x, y, z]) => Math.hypot(z, Math.hypot(x, y) - 1) - 0.6)).toBeLessThan(2e-3);
  expect(largest(([x, , z], i) => pointData.u[i] - x * z)).toBeLessThan(5e-3);

  const sides = new Set(
    connectivity.map((from, i) => `${from} ${connectivity[i % 3 === 2 ? i - 2 : i + 1]}`),
  );
  expect(sides.size).toBe(connectivity.length);
  expect([...sides].every((side) => sides.has(side.split(' ').toReversed().join(' ')))).toBe(true);
  expect(points.length - sides.size / 2 + connectivity.length / 3).toBe(0);
});

test("the user's names stay text", async () => {
  const name = `a <b> & "c" 'ü'`;
  const { p, on } = traced({ cells: 6 });
  const { drawing } = p.add('drawing', 'output.draw', { on, arrays: { [name]: 'x' } });
  p.file('named.vtu', p.add('vtu', 'output.vtu', { drawing }).file);
  const { points, pointData } = readVtu((await run(p, { out: folderWith(), cache: false })).files[0]);
  expect(pointData).toEqual({ [name]: points.map(([x]) => x) });
});
