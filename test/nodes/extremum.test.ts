/** The place of an extremum, where it is known. */
import { expect, test } from 'vitest';
import { type Pipeline, run } from '../../index.js';
import { traced } from '../fixtures/graphs.js';
import { ALONE, expectNear, refusal } from '../fixtures/runs.js';

interface Search {
  readonly value: string;
  readonly seek?: 'least';
  readonly region?: string;
}

function searching(search: Search, levelset?: string): Pipeline {
  const { p, on } = traced({ cells: 8, degree: 4, levelset });
  const { point, value, distance } = p.add('found', 'extremum', { on, from: [0, 0, 1], ...search });
  return p.output('point', point).output('value', value).output('distance', distance);
}

async function found(
  search: Search,
  levelset?: string,
): Promise<{ point: number[]; value: number; distance: number; warnings: string }> {
  const { outputs, warnings } = await run(searching(search, levelset), ALONE);
  return { ...(outputs as { point: number[]; value: number; distance: number }), warnings: warnings.join() };
}

test('on a plane it is exact, also at the end of a narrow valley', async () => {
  const { point, warnings } = await found(
    { value: '30*(x - 0.6*y - 0.1)^2 + (y - 0.37)^2', seek: 'least' },
    'z - 0.2*x - 0.1',
  );
  [0.322, 0.37, 0.1644].forEach((x, axis) => expectNear(point[axis], x, 1e-6));
  expect(warnings).not.toMatch(/region/);
});

test('on a sphere it is as good as the geometry, and a region picks a lesser peak', async () => {
  const { point, value, distance } = await found({ value: '2*x + 3*y + 6*z' });
  [2, 3, 6].forEach((x, axis) => expectNear(point[axis], x / 7, 2e-3));
  expectNear(value, 7, 1e-3);
  expectNear(distance, Math.sqrt(2 / 7), 2e-3);
  const lesser = await found({ value: '(2*x + 3*y + 6*z + 1)^2', region: 'z < -0.3' });
  expectNear(lesser.value, 36, 0.01);
  expect(lesser.warnings).toBe('');
});

test('an extremum on the edge of the region gets a warning, and an empty region is refused', async () => {
  const { value, warnings } = await found({ value: 'z', region: 'z < 0.45' });
  expectNear(value, 0.45, 1e-6);
  expect(warnings).toMatch(/edge of the region/);
  expect(await refusal(searching({ value: 'z', region: 'z > 2' }))).toMatch(/holds no point/);
  expect(await refusal(searching({ value: 'log(z)' }))).toMatch(/not finite/);
});
