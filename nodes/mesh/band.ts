/** The band of tetrahedra that the piecewise linear zero set cuts. */

import type { PointwiseProgram } from '../../numerics/formula/pointwise.js';

import { sharedFloat64, sharedInt32, sharedUint8 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, inSlices, type Team } from '../../numerics/parallel/team.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import { builtin } from '../builtin.js';
import { Sampler, type Sampling, samplingOf } from '../shape/sampler.js';
import { levelsetOf } from '../shape/shape.js';
import type { Cubes } from '../shape/subdivide.js';
import {
  Brick,
  CORNERS,
  CUBE_OFFSETS,
  CUBES,
  countOf,
  findBricks,
  SIDE,
  VERTEX_OFFSETS,
  VERTICES,
} from './bricks.js';
import { gradedMesh } from './graded.js';
import { coordinate, type Lattice, latticeOf, splitOf, TETRAHEDRA } from './lattice.js';
import type { Mesh } from './mesh.js';
import { bendingProgram, describeWorst, FINDING, Inspector, noSurface } from './resolution.js';
import { bandSketch } from './sketch.js';

interface Survey {
  readonly lattice: Lattice;
  readonly sampling: Sampling;
  readonly bending: PointwiseProgram;
  readonly bricks: Cubes;
  readonly chunks: Chunks;
  /** For each cube of each brick: its cut tetrahedra. */
  readonly masks: Uint8Array;
  /** A finding for each chunk. */
  readonly bends: Float64Array;
  readonly hiddenPieces: Float64Array;
}

const surveyTask = defineTask('survey', (survey: Survey, scratch) => {
  const { lattice, sampling, bricks, chunks } = survey;
  const brick = new Brick(lattice, new Sampler(sampling, scratch));
  const inspector = new Inspector(lattice, sampling, survey.bending, scratch);
  return {
    survey(chunk: number): void {
      const [bend, hidden] = [survey.bends, survey.hiddenPieces].map((all) =>
        all.subarray(FINDING * chunk, FINDING * (chunk + 1)),
      );
      for (let i = chunkStart(chunks, chunk); i < chunkStart(chunks, chunk + 1); i++) {
        const masks = survey.masks.subarray(CUBES * i, CUBES * (i + 1));
        brick.visit(bricks, i);
        for (let cube = 0; cube < CUBES; cube++) masks[cube] = brick.cutTetrahedra(cube);
        inspector.checkBending(brick, masks, bend);
        inspector.checkHiddenPieces(brick, hidden);
      }
    },
  };
});

/** Numbers the vertices of the cut tetrahedra as they are first met. */
async function collectCells(team: Team, { lattice, bricks, masks }: Survey): Promise<Mesh> {
  let count = 0;
  for (let i = 0; i < masks.length; i++) count += countOf(masks[i]);
  const cells = sharedInt32(4 * count);
  const table = new TupleTable(0.36 * count);
  const numbers = new Int32Array(VERTICES);
  let end = 0;
  const collect = (brick: number): void => {
    const [i, j, k] = [SIDE * bricks[3 * brick], SIDE * bricks[3 * brick + 1], SIDE * bricks[3 * brick + 2]];
    numbers.fill(-1);
    for (let cube = 0; cube < CUBES; cube++) {
      const mask = masks[CUBES * brick + cube];
      if (mask === 0) continue;
      const split = splitOf(
        lattice,
        i + CUBE_OFFSETS[0][cube],
        j + CUBE_OFFSETS[1][cube],
        k + CUBE_OFFSETS[2][cube],
      );
      for (let corner = 0; corner < 24; corner++) {
        if (((mask >> (corner >> 2)) & 1) === 0) continue;
        const vertex = CORNERS[8 * cube + TETRAHEDRA[split + corner]];
        if (numbers[vertex] < 0) {
          numbers[vertex] = table.numberOf(
            i + VERTEX_OFFSETS[0][vertex],
            j + VERTEX_OFFSETS[1][vertex],
            k + VERTEX_OFFSETS[2][vertex],
          );
        }
        cells[end++] = numbers[vertex];
      }
    }
  };
  await inSlices(
    team,
    bricks.length / 3,
    (from, to) => {
      for (let brick = from; brick < to; brick++) collect(brick);
    },
    64,
  );
  const vertices = sharedFloat64(3 * table.size);
  for (let i = 0; i < vertices.length; i++) vertices[i] = coordinate(lattice, i % 3, table.tuples[i]);
  return { vertices, cells, box: lattice.box, background: { lattice, splits: new Int32Array() } };
}

export const bandNode = builtin('mesh.band', {
  check: ({ shape, cells }) => ({ mesh: bandSketch(shape, cells, 4) }),
  async compute({ shape, cells, lattice: split, resolve, peak }, context) {
    const lattice = latticeOf(shape.box, cells, split === 'mirrored');
    if (resolve) return { mesh: await gradedMesh(context, shape, lattice, { resolve, peak }) };
    const bricks = findBricks(shape, lattice);
    const chunks = { count: bricks.length / 3, size: 16 };
    const [bends, hiddenPieces] = [0, 1].map(() => sharedFloat64(FINDING * chunkCount(chunks)));
    const masks = sharedUint8(CUBES * chunks.count);
    const survey = {
      lattice,
      sampling: samplingOf(shape),
      bending: bendingProgram(levelsetOf(shape)),
      bricks,
      chunks,
      masks,
      bends,
      hiddenPieces,
    };
    await inParallel(context, surveyTask, survey, (loop) => loop('survey', chunkCount(chunks)));

    const mesh = await collectCells(context, survey);
    const [bend, hidden] = [describeWorst(bends, lattice), describeWorst(hiddenPieces, lattice)];
    if (mesh.cells.length === 0) throw noSurface(shape, hidden, bricks.length > 0);
    if (bend)
      context.warn(
        `near ${bend.near} the surface bends within one cell, so results there are unreliable. ${bend.advice}`,
      );
    if (hidden)
      context.warn(
        `near ${hidden.near} a piece of the surface fits inside one cell, and is left out. ${hidden.advice}`,
      );
    return { mesh };
  },
});
