/** The tetrahedra through which a moving surface passes. */
import { add, constant, type Expr, max, min, sub, ZERO } from '../../numerics/formula/expression.js';
import { sharedFloat64, sharedUint8 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import { sumOf } from '../../numerics/vector.js';
import { Sampler, type Sampling, samplingOf } from '../shape/sampler.js';
import { levelsetOf, type Shape } from '../shape/shape.js';
import type { Cubes } from '../shape/subdivide.js';
import { CORNERS, CUBES, SIDE, VERTICES } from './brick-layout.js';
import { Brick, countOf, findBricks } from './bricks.js';
import { collectCells } from './collect.js';
import { type Lattice, TETRAHEDRA } from './lattice.js';
import type { Mesh } from './mesh.js';

interface Search {
  readonly lattice: Lattice;
  readonly samplings: readonly Sampling[];
  readonly margin: number;
  readonly bricks: Cubes;
  readonly chunks: Chunks;
  readonly masks: Uint8Array;
  /** For each chunk: how many tetrahedra the first surface cuts. */
  readonly cutCounts: Float64Array;
}

const [BELOW, ABOVE] = [1, 2];

const sweepTask = defineTask(
  'sweep',
  ({ lattice, samplings, margin, bricks, chunks, masks, cutCounts }: Search, scratch) => {
    const samples = samplings.map((sampling) => new Brick(lattice, new Sampler(sampling, scratch)));
    /** For each vertex: whether some level set is below the margin there, and whether one is above its negative. */
    const sides = new Uint8Array(VERTICES);

    /** The tetrahedra of a cube that have vertices of both kinds. */
    const straddling = (cube: number): number => {
      let all = 0;
      for (let corner = 0; corner < 8; corner++) all |= sides[CORNERS[8 * cube + corner]];
      if (all !== (BELOW | ABOVE) || !samples[0].exists(cube)) return 0;
      const split = samples[0].splitOf(cube);
      let mask = 0;
      for (let tetrahedron = 0; tetrahedron < 6; tetrahedron++) {
        let met = 0;
        for (let i = 0; i < 4; i++) met |= sides[CORNERS[8 * cube + TETRAHEDRA[split + 4 * tetrahedron + i]]];
        mask |= Number(met === (BELOW | ABOVE)) << tetrahedron;
      }
      return mask;
    };
    const include = (sample: Brick, brick: number): number => {
      sample.visit(bricks, brick);
      const { values } = sample.sampler;
      for (let vertex = 0; vertex < VERTICES; vertex++)
        sides[vertex] |= BELOW * Number(values[vertex] < margin) + ABOVE * Number(values[vertex] > -margin);
      let count = 0;
      for (let cube = 0; cube < CUBES; cube++) {
        const mask = sample.cutTetrahedra(cube);
        masks[CUBES * brick + cube] |= mask;
        count += countOf(mask);
      }
      return count;
    };
    return {
      search(chunk: number): void {
        for (let brick = chunkStart(chunks, chunk); brick < chunkStart(chunks, chunk + 1); brick++) {
          sides.fill(0);
          cutCounts[chunk] += samples.map((sample) => include(sample, brick))[0];
          for (let cube = 0; cube < CUBES; cube++) masks[CUBES * brick + cube] |= straddling(cube);
        }
      },
    };
  },
);

/** It is zero between the surfaces and within the margin of them, and only there. */
function sweptLevelset(shapes: readonly Shape[], margin: number): Expr {
  const levelsets = shapes.map((shape) => levelsetOf(shape));
  return add(
    max(sub(levelsets.reduce(min), constant(margin)), ZERO),
    min(add(levelsets.reduce(max), constant(margin)), ZERO),
  );
}

/** The cells that one of the surfaces cuts, those between them, and those in which a level set comes within `margin` of zero. */
export async function sweptCells(
  team: Team,
  lattice: Lattice,
  shapes: readonly Shape[],
  margin = 0,
): Promise<{ mesh: Mesh; cutCount: number }> {
  const bricks = findBricks(shapes[0], lattice, SIDE, 0, sweptLevelset(shapes, margin));
  const chunks = { count: bricks.length / 3, size: 16 };
  const [masks, cutCounts] = [sharedUint8(CUBES * chunks.count), sharedFloat64(chunkCount(chunks))];
  const search = { lattice, samplings: shapes.map(samplingOf), margin, bricks, chunks, masks, cutCounts };
  await inParallel(team, sweepTask, search, (loop) => loop('search', chunkCount(chunks)));
  return { mesh: await collectCells(team, lattice, bricks, masks), cutCount: sumOf(cutCounts) };
}
