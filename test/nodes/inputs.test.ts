/** Inputs that no library pipeline gives, but a user's own may. */
import { expect, test } from 'vitest';
import { type Edge, type Pipeline, pipeline, run } from '../../index.js';
import { cubeOfTetrahedra, vtu } from '../fixtures/files-tetrahedra.js';
import { ALONE, expectNear, expectWithin, refusal, solve, warningsOf } from '../fixtures/runs.js';
import { fileWith } from '../fixtures/workspace.js';

const SPHERE = 'x^2 + y^2 + z^2 - 1';

interface Surface {
  readonly space: Edge<'space'>;
  readonly field: Edge<'field'>;
  readonly on: Edge<'geometry'>;
}

function surfaceIn(p: Pipeline, shape: Edge<'shape'>, mesh: Edge<'mesh'>, name: string, degree = 1): Surface {
  const { space } = p.add(`${name}Space`, 'space.lagrange', { mesh, degree });
  const { field } = p.add(`${name}Levelset`, 'levelset.interpolate', { shape, space });
  return { space, field, on: p.add(name, 'geometry.deform', { levelset: field }).geometry };
}

function sphere(degree = 1): Surface & { p: Pipeline; shape: Edge<'shape'> } {
  const p = pipeline();
  const { shape } = p.add('shape', 'shape', { levelset: SPHERE, box: 1.45 });
  const { mesh } = p.add('mesh', 'mesh.band', { shape, cells: 8 });
  return { p, shape, ...surfaceIn(p, shape, mesh, 'surface', degree) };
}

test('a field is not carried from a refined mesh, whose nodes the lattice cannot tell apart', async () => {
  const { p, shape, space, on } = sphere();
  const { mesh } = p.add('fine', 'mesh.band', { shape, cells: 8, resolve: true });
  const { field } = surfaceIn(p, shape, mesh, 'old');
  const carried = p.add('carried', 'field.carry', { field, on, space }).field;
  p.output('mass', p.add('mass', 'field.mass', { on, field: carried }).mass);
  expect(await refusal(p)).toMatch(/"field".*uniform lattice/);
});

test('a linear function is carried exactly from a flat geometry to a deformed one', async () => {
  const { p, space, field: levelset, on } = sphere(2);
  const from = p.add('flat', 'geometry.flat', { levelset }).geometry;
  const { field } = p.add('old', 'field.interpolate', { on: from, space, value: 'x + 2*y' });
  const u = p.add('carried', 'field.carry', { field, from, on, space }).field;
  p.output('error', p.add('error', 'integrate', { on, with: { u }, form: '(u - x - 2*y)^2 * ds' }).value);
  expectNear((await solve(p)).error, 0, 1e-20);
});

test('the recovered gradient of a field on a slab is not mistaken for a polynomial in time', async () => {
  const { p, space, on } = sphere();
  const product = p.add('product', 'space.slab', { space, degree: 1 }).space;
  const { field } = p.add('u', 'field.interpolate', { on, space: product, value: 'x' });
  const { gradient } = p.add('gradient', 'field.recover', { field });
  const end = p.add('end', 'field.at', { field: gradient }).field;
  p.output('mass', p.add('mass', 'field.mass', { on, field: end }).mass);
  expect(await refusal(p)).toMatch(/does not vary in time/);
});

test('shape.at refuses another formula than that of its shape', async () => {
  const { p, shape } = sphere();
  const later = p.add('later', 'shape.at', { levelset: `${SPHERE} - t`, shape, time: 1 }).shape;
  p.output('mask', p.add('origin', 'shape.origin', { shape: later }).mask);
  expect(await refusal(p)).toMatch(/not the one from which "shape" was made/);
});

test('mesh.curve refuses a surface', async () => {
  const { p, shape } = sphere();
  const { mesh } = p.add('curve', 'mesh.curve', { shape });
  p.output('width', p.add('band', 'geometry.extrude', { shape, mesh }).width);
  expect(await refusal(p)).toMatch(/depends on z.*"dimension" 2/);
});

test('between the frames of a series of tetrahedra, the band holds the surface of that time', async () => {
  const frameOf = (radius: number): string =>
    fileWith('frame.vtu', vtu(cubeOfTetrahedra(10, 1.5, (x, y, z) => Math.hypot(x, y, z) - radius))).file;
  const levelset = { files: [0.5, 1.3].map(frameOf) };
  const areaOf = (fixed: boolean): Pipeline => {
    const p = pipeline();
    const whole = p.add('whole', 'shape', { levelset, box: 1.5, end: 1, fixed }).shape;
    const { shape } = p.add('shape', 'shape.at', { levelset, shape: whole, time: 0.625 });
    const { on } = surfaceIn(p, shape, p.add('mesh', 'mesh.band', { shape }).mesh, 'surface');
    p.output('area', p.add('area', 'integrate', { on, form: 'ds' }).value);
    return p;
  };
  const { outputs, warnings } = await run(areaOf(false), ALONE);
  expectWithin(Number(outputs.area), 4 * Math.PI, 0.05);
  expect(warnings).toEqual([]);
  expect(await refusal(areaOf(true))).toMatch(/takes a fixed surface/);
});

test('a slab warns of a gap that the cells bridge only at its end', async () => {
  const levelset = 'min((x + 1.5 - 0.4*t)^2, (x - 1.5 + 0.4*t)^2) + y^2 + z^2 - 1';
  const params = { levelset, cells: 16, steps: 2, degree: 1 };
  expect(await warningsOf('evolving-space-time', params)).toMatch(/at t = .*share unknowns/);
});
