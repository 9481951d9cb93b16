/** The closest points on the exact surface of a shape, by Newton's method. */
import {
  add,
  constant,
  div,
  type Expr,
  less,
  min,
  mul,
  ONE,
  select,
  sub,
  sum,
  variable,
} from '../../numerics/formula/expression.js';
import { COORDINATES, gradientOf, POSITION } from '../../numerics/formula/formula.js';
import { Pointwise, type PointwiseProgram } from '../../numerics/formula/pointwise.js';
import {
  AXES,
  cofactor,
  dot,
  IDENTITY,
  minus,
  multiply,
  norm,
  scaled,
  tangential,
  transpose,
} from '../../numerics/formula/tensor.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import { compileLevelset } from './sampler.js';
import { levelsetOf, roundOff, type Shape, sidesOf } from './shape.js';

const TARGET = AXES.map((axis) => `target ${axis}`);
const MOST_STEPS = 60;

/**
 * From a guess y and a target x to: the next guess, the step's length, the signed distance d = (x - y)·n, and φ/|∇φ|.
 * The step is -φ/|∇φ| along the normal, and t along the surface, where (I + d W) t = P (x - y) and W = ∇_Γ n.
 * No step is longer than `stride`.
 */
function newtonStep(levelset: Expr): Expr[] {
  const gradient = gradientOf(levelset);
  const scale = div(ONE, norm(gradient));
  const normal = scaled(scale, gradient);
  const offset = minus(TARGET.map(variable), POSITION);
  const distance = dot(offset, normal);
  const bending = transpose(gradient.map((slope) => tangential(gradientOf(slope), normal))).map((row) =>
    scaled(mul(distance, scale), tangential(row, normal)),
  );
  const matrix = bending.map((row, i) => row.map((entry, j) => add(IDENTITY[i][j], entry)));
  const cofactors = cofactor(matrix);
  const determinant = dot(matrix[0], cofactors[0]);
  // Past a centre of curvature Newton's method heads for a farthest point. The plain step leads away from it.
  const isConvex = mul(less(constant(0.01), determinant), less(ONE, sum(matrix.map((row, i) => row[i]))));
  const pull = tangential(offset, normal);
  const step = multiply(cofactors, pull).map((along, i) =>
    sub(select(isConvex, div(along, determinant), pull[i]), mul(mul(levelset, scale), normal[i])),
  );
  const share = min(ONE, div(variable('stride'), norm(step)));
  return [...POSITION.map((y, i) => add(y, mul(share, step[i]))), norm(step), distance, mul(levelset, scale)];
}

export interface Closest {
  /** Three coordinates for each point. */
  readonly feet: Float64Array;
  /** Negative inside. It is NaN where the iteration did not converge, and the foot is then its last guess. */
  readonly distances: Float64Array;
}

interface Search extends Closest {
  readonly program: PointwiseProgram;
  readonly points: Float64Array;
  readonly chunks: Chunks;
  readonly stride: number;
  readonly tolerance: number;
}

const closestTask = defineTask('closest-points', (search: Search, scratch) => {
  const { points, feet, distances, chunks, stride, tolerance } = search;
  const newton = new Pointwise(search.program, scratch);
  const { inputs, outputs } = newton;
  const open = new Int32Array(BATCH_POINTS);
  /** For each point of the batch: where its last step began, and φ/|∇φ| there if that was most of the step. */
  const [origins, heights] = [new Float64Array(3 * BATCH_POINTS), new Float64Array(BATCH_POINTS)];

  /** Takes a step for the first `count` of the open points, and returns how many stay open. */
  const advance = (first: number, count: number): number => {
    for (let axis = 0; axis < 3; axis++) {
      for (let i = 0; i < count; i++) {
        inputs[axis][i] = feet[3 * open[i] + axis];
        inputs[3 + axis][i] = points[3 * open[i] + axis];
      }
    }
    newton.run(count);
    let left = 0;
    for (let i = 0; i < count; i++) {
      const point = open[i];
      const length = outputs[3][i];
      distances[point] = length <= tolerance ? outputs[4][i] : NaN;
      const own = point - first;
      // Where the level set flattens, as tanh does, a step can overshoot by more than it gains. Half is taken back.
      if (heights[own] !== 0 && !(length <= tolerance || outputs[5][i] / heights[own] > -1)) {
        for (let axis = 0; axis < 3; axis++)
          feet[3 * point + axis] = (feet[3 * point + axis] + origins[3 * own + axis]) / 2;
        open[left++] = point;
        continue;
      }
      if (!(length < Infinity)) continue;
      heights[own] = Math.abs(outputs[5][i]) > length / 2 ? outputs[5][i] : 0;
      for (let axis = 0; axis < 3; axis++) {
        origins[3 * own + axis] = feet[3 * point + axis];
        feet[3 * point + axis] = outputs[axis][i];
      }
      if (length > tolerance) open[left++] = point;
    }
    return left;
  };
  return {
    project(chunk: number): void {
      const end = chunkStart(chunks, chunk + 1);
      for (let first = chunkStart(chunks, chunk); first < end; first += BATCH_POINTS) {
        let count = Math.min(BATCH_POINTS, end - first);
        for (let i = 0; i < count; i++) open[i] = first + i;
        heights.fill(0);
        // Shorter and shorter strides bring a guess that jumps across a crease to rest on it.
        for (let step = 0; count > 0 && step < MOST_STEPS; step++) {
          inputs[6].fill(stride * Math.min(1, 0.7 ** (step - 15)));
          count = advance(first, count);
        }
      }
    },
  };
});

/** For each of the shared `points`, the closest point that is reached from its guess, by steps no longer than `stride`. */
export async function closestPoints(
  team: Team,
  shape: Shape,
  points: Float64Array,
  guesses: Float64Array,
  stride: number,
): Promise<Closest> {
  const program = compileLevelset([...COORDINATES, ...TARGET, 'stride'], newtonStep(levelsetOf(shape)));
  const [feet, distances] = [sharedFloat64(points.length), sharedFloat64(points.length / 3)];
  feet.set(guesses);
  const chunks = { count: distances.length, size: 8 * BATCH_POINTS };
  const tolerance = 1e-12 * Math.max(...sidesOf(shape.box)) + 16 * roundOff(shape.box);
  const search = { program, points, feet, distances, chunks, stride, tolerance };
  await inParallel(team, closestTask, search, (loop) => loop('project', chunkCount(chunks)));
  return { feet, distances };
}
