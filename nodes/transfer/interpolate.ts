import { SettingError } from '../../graph/errors.js';
import { constant, less, select, ZERO } from '../../numerics/formula/expression.js';
import { gradientOf, POSITION } from '../../numerics/formula/formula.js';
import { norm, tangential, unit, type Vector } from '../../numerics/formula/tensor.js';
import type { Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { Chart } from '../geometry/frame.js';
import { nodeSites, sampleAt } from '../geometry/sample.js';
import type { Geometry } from '../geometry/geometry.js';
import { longestEdge, requireMesh } from '../mesh/mesh.js';
import { closestPoints } from '../shape/closest.js';
import { readData } from '../shape/from-file.js';
import { describePoint, levelsetOf, type Shape } from '../shape/shape.js';
import { type Field, type Space, withComponents } from '../space/space.js';
import { atPoint } from './extension.js';

/** For each node of a space on the deformed mesh, its closest point on the exact surface. */
async function feetOf(team: Team, on: Geometry, shape: Shape, space: Space): Promise<Field> {
  const points = await sampleAt(team, new Chart(on), nodeSites(space), POSITION);
  const { feet } = await closestPoints(team, shape, points, points, longestEdge(on.mesh));
  return { space: withComponents(space, 3), values: feet };
}

/** A node of a very coarse mesh may find no foot, and lie where the level set has no gradient. It keeps the whole vector. */
function alongSurface(vector: Vector, shape: Shape): Vector {
  const gradient = gradientOf(levelsetOf(shape));
  const hasNormal = less(ZERO, norm(gradient));
  return tangential(vector, unit(gradient)).map((entry, i) => select(hasNormal, entry, vector[i]));
}

export const interpolateNode = builtin('field.interpolate', {
  check: ({ space }) => ({ field: space }),
  async compute({ on, space, value, shape, tangential: isTangential, time = shape?.time ?? 0 }, context) {
    const formulas = Array.isArray(value) ? value : Array.from({ length: space.components }, () => value);
    requireMesh(on.mesh, space.mesh, ['space']);
    if (formulas.length !== space.components) {
      throw new SettingError(
        ['value'],
        `the space has ${space.components} components, so give as many formulas, not ${formulas.length}.`,
      );
    }
    if (isTangential && (shape === undefined || space.components !== 3))
      throw new SettingError(['tangential'], 'it needs a "shape", and a space with three components.');
    const chart = new Chart(on);
    const whole = formulas.map((formula) =>
      readData(formula, context.definitions, ['value'], { time: constant(time) }),
    );
    const given = shape && isTangential ? alongSurface(whole, { ...shape, time }) : whole;
    const feet = shape && (await feetOf(context, on, { ...shape, time }, space));
    const expressions = feet ? atPoint(given, chart.symbols.field(feet, 0)) : given;
    const values = await sampleAt(context, chart, nodeSites(space), expressions);
    const gap = values.findIndex((entry) => !Number.isFinite(entry));
    if (gap < 0) return { field: { space, values } };
    const node = Math.floor(gap / space.components);
    const near = describePoint(space.points.subarray(3 * node, 3 * node + 3), on.mesh.box);
    throw new SettingError(
      ['value'],
      `the formula has no finite value near ${near}. It needs one ${shape ? 'on the whole surface' : 'in the whole band'}.`,
    );
  },
});
