/** The viewer's streamlines, on flows whose paths are known. */
import { expect, test } from 'vitest';
import { GAP, locatorOf, STEP, traceLines } from '../viewer/scene/tracing.js';
import { rowsOf } from './fixtures/files.js';
import { expectBetween } from './fixtures/runs.js';
import { ellipsoid } from './fixtures/solids.js';

const RADIUS = 0.4;
const { vertices, cells } = ellipsoid(12, [RADIUS, RADIUS, RADIUS]);
const linesOf = (flow: (point: number[]) => number[]): ReturnType<typeof traceLines> =>
  traceLines(locatorOf(vertices, cells), rowsOf(vertices, 3).flatMap(flow));

test('those of a rotation are closed circles, evenly spaced, that run with it', () => {
  const lines = linesOf(([x, y]) => [-1e-200 * y, 1e-200 * x, 0]);
  expectBetween(lines.length, (Math.PI * RADIUS) / (2 * GAP), (1.1 * Math.PI * RADIUS) / GAP);
  for (const line of lines) {
    const heights = line.map(({ place }) => place.z);
    expect(Math.max(...heights) - Math.min(...heights)).toBeLessThan(STEP / 2);
    expect(line[0].place.clone().cross(line[1].place).z).toBeGreaterThan(0);
  }
  expect(lines.filter((line) => line[0] === line.at(-1)).length).toBeGreaterThan(0.9 * lines.length);
});

test('they end at sinks, and there are none without a flow', () => {
  for (const line of linesOf(() => [0, 0, 1]))
    expect(line[line.length - 1].place.z).toBeGreaterThan(line[0].place.z);
  expect(linesOf(() => [0, 0, 0])).toEqual([]);
  expect(linesOf(() => [NaN, 0, 0])).toEqual([]);
});
