/** The band of tetrahedra that the piecewise linear zero set cuts. */
import { SettingError } from '../../graph/errors.js';
import type { PointwiseProgram } from '../../numerics/formula/pointwise.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { sharedFloat64, sharedInt32, sharedUint8 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, inSlices, type Team } from '../../numerics/parallel/team.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import { builtin } from '../builtin.js';
import { Sampler, type Sampling, samplingOf } from '../shape/sampler.js';
import { describeBox, levelsetOf, type Shape } from '../shape/shape.js';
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
import { withinMemory } from './budget.js';
import { coordinate, type Lattice, latticeOf, splitOf, TETRAHEDRA } from './lattice.js';
import type { Mesh } from './mesh.js';
import { bendingProgram, describeWorst, FINDING, Inspector } from './resolution.js';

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
  return { vertices, cells, box: lattice.box };
}

/** Counts the cut tetrahedra on a coarse lattice, and scales that like the area. */
function estimateCells(shape: Shape, cells: number): number {
  const sampling = samplingOf(shape);
  for (let coarse = Math.min(cells, 20); ; coarse = Math.min(cells, 2 * coarse)) {
    const lattice = latticeOf(shape.box, coarse, false);
    const bricks = findBricks(shape, lattice);
    let count = 0;
    withScratch((arena) => {
      const brick = new Brick(lattice, new Sampler(sampling, arena));
      for (let i = 0; i < bricks.length / 3; i++) {
        brick.visit(bricks, i);
        for (let cube = 0; cube < CUBES; cube++) count += countOf(brick.cutTetrahedra(cube));
      }
    });
    if (count >= 2000 || coarse === cells || bricks.length > 10_000) return count * (cells / coarse) ** 2;
  }
}

function noSurface(shape: Shape, { lattice, bricks, hiddenPieces }: Survey): SettingError {
  const hidden = describeWorst(hiddenPieces, lattice);
  if (hidden)
    return new SettingError(
      ['cells'],
      `the surface near ${hidden.near} is so small that it fits inside one cell. ${hidden.advice}`,
    );
  if (levelsetOf(shape).value === 0) {
    return new SettingError(
      ['levelset'],
      'the formula is zero everywhere. It must be negative inside the surface and positive outside.',
    );
  }
  const advice = bricks.length > 0 ? ', or raise "cells" if the surface is small or thin' : '';
  return new SettingError(
    ['levelset'],
    `there is no surface in the box from ${describeBox(shape.box)}: the formula does not change its sign there. Check it and "box"${advice}.`,
  );
}

export const bandNode = builtin('mesh.band', {
  check({ shape, cells }) {
    if (shape === undefined) return {};
    let estimate: number | undefined;
    const likelyCells = (): number => (estimate ??= estimateCells(shape(), cells));
    return {
      mesh: withinMemory({
        degree: 1,
        components: 1,
        bytesPerCell: 50,
        resolution: cells,
        mostCells: 6 * cells ** 3,
        likelyCells,
      }),
    };
  },

  async compute({ shape, cells, lattice: split }, context) {
    const lattice = latticeOf(shape.box, cells, split === 'mirrored');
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
    if (mesh.cells.length === 0) throw noSurface(shape, survey);
    const [bend, hidden] = [describeWorst(bends, lattice), describeWorst(hiddenPieces, lattice)];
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
