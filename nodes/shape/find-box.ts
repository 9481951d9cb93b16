/** The default box: the surface's bounding box, with a margin. */
import { SettingError } from '../../graph/errors.js';
import { constant, type Expr, substitute, variablesOf } from '../../numerics/formula/expression.js';
import { COORDINATES, TIME } from '../../numerics/formula/formula.js';
import { Pointwise } from '../../numerics/formula/pointwise.js';
import { AXES } from '../../numerics/formula/tensor.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { boundsProgram, compileLevelset } from './sampler.js';
import { type Box, boxAroundBoxes, sidesOf, widen } from './shape.js';
import { type Cubes, inPlane, subdivide } from './subdivide.js';

/** The search starts from [-REACH, REACH]³. */
const REACH = 2 ** 40;
const MAX_CUBES = 20_000;
const SAMPLES = 48;

function hullOf(cubes: Cubes, size: number): Box {
  const [low, high] = [AXES.map(() => Infinity), AXES.map(() => -Infinity)];
  cubes.forEach((index, i) => {
    low[i % 3] = Math.min(low[i % 3], index * size);
    high[i % 3] = Math.max(high[i % 3], (index + 1) * size);
  });
  return { low, high };
}

/** A box that is sure to hold the zero set, by interval arithmetic. Nothing if there is no zero. */
function enclose(bounds: Pointwise, dimension: number): Box | undefined {
  let cubes: Cubes = Float64Array.from({ length: 24 }, (_, i) => -((Math.floor(i / 3) >> (i % 3)) & 1));
  for (let size = REACH / 2; ; size /= 2) {
    cubes = subdivide(
      cubes,
      bounds,
      (_, i) => i * size,
      (_, i) => (i + 1) * size,
    );
    if (dimension === 2) cubes = inPlane(cubes);
    if (cubes.length === 0) return undefined;
    const hull = hullOf(cubes, size);
    const isFine = Math.max(...sidesOf(hull)) >= 32 * size;
    const isTiny = size < 1 / REACH || cubes.some((index) => Math.abs(index) > REACH);
    if (isFine || isTiny || cubes.length > 3 * MAX_CUBES) return hull;
  }
}

/** The hull of the grid edges on which the sign changes, and whether it stays clear of the box's walls. */
function signChanges(
  values: Pointwise,
  box: Box,
  dimension: number,
): { hull: Box; isInside: boolean } | undefined {
  const step = sidesOf(box).map((side) => side / (SAMPLES - 1));
  const grid = new Float64Array(SAMPLES ** 3);
  values.inputs[0].set(Array.from({ length: SAMPLES }, (_, i) => box.low[0] + i * step[0]));
  for (let row = 0; row < SAMPLES ** 2; row++) {
    values.inputs[1].fill(box.low[1] + (row % SAMPLES) * step[1]);
    values.inputs[2].fill(box.low[2] + Math.floor(row / SAMPLES) * step[2]);
    values.run(SAMPLES);
    grid.set(values.outputs[0].subarray(0, SAMPLES), row * SAMPLES);
  }
  const [low, high] = [AXES.map(() => Infinity), AXES.map(() => -Infinity)];
  for (const stride of [1, SAMPLES, SAMPLES ** 2]) {
    for (let at = 0; at + stride < grid.length; at++) {
      const changes = (grid[at] < 0 && grid[at + stride] >= 0) || (grid[at] >= 0 && grid[at + stride] < 0);
      if (!changes || Math.floor(at / stride) % SAMPLES === SAMPLES - 1) continue;
      for (const axis of AXES) {
        const index = Math.floor(at / SAMPLES ** axis) % SAMPLES;
        low[axis] = Math.min(low[axis], index);
        high[axis] = Math.max(high[axis], index + 1);
      }
    }
  }
  if (low[0] === Infinity) return undefined;
  if (dimension === 2) [low[2], high[2]] = [SAMPLES / 2 - 1, SAMPLES / 2];
  const corner = (indices: number[]): number[] =>
    indices.map((index, axis) => box.low[axis] + index * step[axis]);
  return {
    hull: { low: corner(low), high: corner(high) },
    isInside: Math.min(...low) > 0 && Math.max(...high) < SAMPLES - 1,
  };
}

/** For formulas whose bounds are useless somewhere, as those of x/r are: sign changes in ever larger cubes. */
function searchBySamples(values: Pointwise, dimension: number): Box | undefined {
  for (let reach = 1 / 256; reach <= 65_536; reach *= 2) {
    const found = signChanges(
      values,
      { low: AXES.map(() => -reach), high: AXES.map(() => reach) },
      dimension,
    );
    const wider = found?.isInside ? signChanges(values, widen(found.hull, 2), dimension) : undefined;
    if (wider?.isInside && found && Math.max(...sidesOf(wider.hull)) < 1.5 * Math.max(...sidesOf(found.hull)))
      return found.hull;
  }
  return undefined;
}

/** The box for the times of a span, or nothing if there is no surface then. */
function boxDuring(levelset: Expr, dimension: number, span: readonly [number, number]): Box | undefined {
  return withScratch((arena) => {
    const enclosure = enclose(new Pointwise(boundsProgram(levelset, span), arena), dimension);
    if (enclosure === undefined) return undefined;
    if ([...enclosure.low, ...enclosure.high].every((x) => Math.abs(x) < REACH / 4))
      return widen(enclosure, 0.04);
    const now = substitute([levelset], (name) => (name === TIME.name ? constant(span[0]) : undefined));
    const hull = searchBySamples(new Pointwise(compileLevelset(COORDINATES, now), arena), dimension);
    if (hull || span[0] > 0) return hull && widen(hull, 0.08);
    const cause = levelset.value === 0 ? 'the formula is zero everywhere' : 'no bounded surface was found';
    throw new SettingError(
      ['levelset'],
      `${cause}. It must be negative inside and positive outside. For a surface without end, give a "box".`,
    );
  });
}

/** The time up to `end` is searched in so many spans. */
const SPANS = 32;

/** For a curve, of `dimension` 2, the box is a slab around the plane z = 0. */
export function findBox(levelset: Expr, dimension = 3, end = 0): Box {
  const count = variablesOf([levelset]).includes(TIME.name) ? SPANS + 1 : 1;
  const timeOf = (i: number): number => (end * Math.min(i, count - 1)) / SPANS;
  const boxes = Array.from({ length: count }, (_, i) =>
    boxDuring(levelset, dimension, [timeOf(i), timeOf(i + 1)]),
  );
  if (boxes[0]) return boxAroundBoxes(boxes.filter((box) => box !== undefined));
  throw new SettingError(
    ['levelset'],
    'there is no surface, because the formula is nowhere zero. It must be negative inside and positive outside.',
  );
}
