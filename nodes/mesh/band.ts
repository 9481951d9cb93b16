/** The band of tetrahedra that the piecewise linear zero set cuts. */

import type { PointwiseProgram } from '../../numerics/formula/pointwise.js';

import { sharedFloat64, sharedUint8 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel } from '../../numerics/parallel/team.js';

import { builtin } from '../builtin.js';
import { Sampler, type Sampling, samplingOf } from '../shape/sampler.js';

import type { Cubes } from '../shape/subdivide.js';
import { CUBES } from './brick-layout.js';
import { Brick, findBricks } from './bricks.js';
import { collectCells } from './collect.js';
import { givenBand } from './given.js';
import { gradedMesh } from './graded.js';
import { type Lattice, latticeOf } from './lattice.js';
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

export const bandNode = builtin('mesh.band', {
  check: ({ shape, cells }) => ({ mesh: bandSketch(shape, cells, 4) }),
  async compute({ shape, cells, lattice: split, resolve, peaks }, context) {
    const lattice = latticeOf(shape.box, cells, split === 'mirrored');
    if (resolve) return { mesh: await gradedMesh(context, shape, lattice, { resolve, peaks }) };
    const given = await givenBand(context, shape, lattice);
    if (given) return { mesh: given };
    const bricks = findBricks(shape, lattice);
    const chunks = { count: bricks.length / 3, size: 16 };
    const [bends, hiddenPieces] = [0, 1].map(() => sharedFloat64(FINDING * chunkCount(chunks)));
    const masks = sharedUint8(CUBES * chunks.count);
    const survey = {
      lattice,
      sampling: samplingOf(shape),
      bending: bendingProgram(shape),
      bricks,
      chunks,
      masks,
      bends,
      hiddenPieces,
    };
    await inParallel(context, surveyTask, survey, (loop) => loop('survey', chunkCount(chunks)));

    const mesh = await collectCells(context, lattice, bricks, masks);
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
