/** The files for other tools, as those read them. */
import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../index.js';
import { AWKWARD, sphereInTime, sphereWithModes } from '../fixtures/drawings.js';
import { traced } from '../fixtures/graphs.js';
import { TORUS } from '../fixtures/problems.js';
import { computed, refusal } from '../fixtures/runs.js';
import { type Grid, readFiles, readVtu } from '../fixtures/vtu.js';
import { filesUnder, folderWith } from '../fixtures/workspace.js';

const largest = ({ points }: Grid, of: (point: number[], i: number) => number): number =>
  points.reduce((most, point, i) => Math.max(most, Math.abs(of(point, i))), 0);

/** Points, less edges, plus triangles, or NaN if the triangles do not close up with one orientation. */
function eulerOf(list: readonly number[]): number {
  const sides = new Set(list.map((from, i) => `${from} ${list[i % 3 === 2 ? i - 2 : i + 1]}`));
  const isClosed =
    sides.size === list.length &&
    [...sides].every((side) => sides.has(side.split(' ').toReversed().join(' ')));
  return isClosed ? new Set(list).size - sides.size / 2 + list.length / 3 : NaN;
}

test('the file holds a closed, oriented, curved torus with the solution on it', async () => {
  const params = { ...TORUS, exact: 'x*z', cells: 16, degree: 3 };
  const grid = readVtu((await run('laplace-beltrami', { params, out: folderWith(), cache: false })).files[0]);
  expect(largest(grid, ([x, y, z]) => Math.hypot(z, Math.hypot(x, y) - 1) - 0.6)).toBeLessThan(2e-3);
  expect(largest(grid, ([x, , z], i) => grid.pointData.u[i] - x * z)).toBeLessThan(5e-3);
  expect(eulerOf(grid.connectivity)).toBe(0);
});

test("VTU, compressed or not, and PLY hold the same, with an array for each frame and the user's names as text", async () => {
  const { p, drawing } = sphereWithModes(8);
  p.file('small.vtu', p.add('small', 'output.vtu', { drawing }).file);
  p.file('plain.vtu', p.add('plain', 'output.vtu', { drawing, compress: false }).file);
  p.file('surface.ply', p.add('ply', 'output.ply', { drawing }).file);
  const files = (await run(p, { out: folderWith(), cache: false })).files.slice(0, 3);
  const [small, plain, ply] = readFiles(files) as Grid[];
  expect(small).toEqual(plain);
  expect(statSync(files[0]).size).toBeLessThan(0.8 * statSync(files[1]).size);
  expect(Object.keys(small.pointData)).toEqual([
    'mode 0',
    'mode 1',
    'mode 2',
    AWKWARD,
    'x',
    'swirl',
    'normal',
  ]);
  expect(largest(small, ([, y], i) => small.pointData['mode 1'][i] - y)).toBeLessThan(1e-14);
  expect(largest(small, ([x, y], i) => small.pointData[AWKWARD][i] - x * y)).toBeLessThan(1e-14);

  expect([ply.points, ply.connectivity]).toEqual([small.points, small.connectivity]);
  expect(ply.pointData).toMatchObject({
    mode_2: small.pointData['mode 2'],
    value_1_1_script_endheader_img_src_x_onerror_alert_1_c: small.pointData[AWKWARD],
    x_2: small.pointData.x,
    swirl_y: small.points.map(([x]) => x),
  });
});

test('an array of several compressed blocks is read back', async () => {
  const { p, on } = traced({ cells: 44 });
  p.file('fine.vtu', p.add('vtu', 'output.vtu', p.add('drawing', 'output.draw', { on })).file);
  const grid = readVtu((await run(p, { out: folderWith(), cache: false })).files[0]);
  expect(24 * grid.points.length).toBeGreaterThan(2 ** 20);
  expect(largest(grid, (point) => Math.hypot(...point) - 1)).toBeLessThan(1e-4);
});

test('a series is a PVD file with its times, drawn only for an output folder and only once', async () => {
  const { p, frames, history } = sphereInTime(3);
  p.output('history', history).file('steps.pvd', p.add('pvd', 'output.pvd', { frames, time: 'time' }).files);
  const [out, cache] = [folderWith(), folderWith()];
  expect(computed(await run(p, { cache }))).not.toContain('steps/drawing');
  await run(p, { out, cache: false });
  expect(readdirSync(join(out, 'steps'))).toEqual(['0000.vtu', '0001.vtu', '0002.vtu']);
  const [steps] = readFiles([join(out, 'steps.pvd')]) as (Grid & { time: number })[][];
  expect(steps.map(({ time }) => time)).toEqual([0, 0.5, 1]);
  for (const step of steps)
    expect(largest(step, ([, , z], i) => step.pointData.u[i] - step.time * z)).toBeLessThan(1e-14);

  expect(computed(await run(p, { out, cache }))).toContain('steps/drawing');
  expect(computed(await run(p, { out, cache }))).toEqual(['pvd']);
  for (const file of filesUnder(cache)) if (statSync(file).size > 4000) rmSync(file);
  expect(computed(await run(p, { out, cache }))).toContain('steps/drawing');
});

test("a study's table is a CSV file, in which text is no formula", async () => {
  const params = { levelset: 'x^2 + y^2 + z^2 - 1', degree: 1, probes: [[0, 0, 1]] };
  const over = { exact: ['-z', '+sqrt(z - 5)'], cells: [8, 16] };
  const out = folderWith();
  const { rows = [] } = await run('laplace-beltrami', { params, over, out, cache: false });
  const [table] = readFiles([join(out, 'study.csv')]) as Record<string, string>[][];
  expect(table.map(({ exact }) => exact)).toEqual(["'-z", "'-z", "'+sqrt(z - 5)", "'+sqrt(z - 5)"]);
  expect(table[1]).toMatchObject({
    cells: '16',
    l2: String(rows[1].outputs?.l2),
    'l2 order': String(rows[1].orders?.l2),
  });
  expect(Number(table[1]['values[0]'])).toBeCloseTo(-1, 1);
  expect(table[3]).toMatchObject({ l2: '', 'error message': rows[3].error });
});

test('wrong wiring is refused', async () => {
  const { p, frames } = sphereInTime(1);
  p.file('steps.pvd', p.add('pvd', 'output.pvd', { frames, time: 't' }).files);
  expect(await refusal(p, { out: folderWith() })).toMatch(/no number called "t". It emits: drawing, time/);
  const file = p.toJSON();
  expect(await refusal({ ...file, report: { Steps: '@pvd' } })).toMatch(
    /"Steps" takes an edge of type figure/,
  );
  expect(await refusal({ ...file, outputs: { steps: '@pvd' } })).toMatch(/Move it to "files"/);
  for (const name of ['report.html', '../up.pvd', '</script>'])
    expect(await refusal({ ...file, files: { [name]: '@pvd' } })).toMatch(/a plain file name/);
});
