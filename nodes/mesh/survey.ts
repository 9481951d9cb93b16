/** One pass over the lattice near the surface: which tetrahedra are cut, and where the cubes do not suit the shape. */
import { Pointwise, type PointwiseProgram } from '../../numerics/formula/pointwise.js';
import { withScratch } from '../../numerics/kernels/arena.js';
import { sharedFloat64, sharedUint8 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, inSlices, type Team } from '../../numerics/parallel/team.js';
import { boundsProgram, Sampler, type Sampling, samplingOf } from '../shape/sampler.js';
import { levelsetOf, type Shape } from '../shape/shape.js';
import type { Cubes } from '../shape/subdivide.js';
import { CORNERS, CUBE_OFFSETS, CUBES, SIDE } from './brick-layout.js';
import { Brick, findBricks } from './bricks.js';
import { type Finding, type Findings, note } from './findings.js';
import { edgeOf, type Lattice } from './lattice.js';
import { Lens } from './lens.js';
import { BEND, bendingProgram, measureBending } from './resolution.js';
import { clearanceOf, hasBothSigns, isRemote, Roughness } from './roughness.js';
import { findStray } from './strays.js';

/** Why a cube gets a closer look: it is rough and cut, rough and not cut, or clear of the surface by all but its bounds. */
const [CUT, UNCUT, CLEAR] = [1, 2, 3];
/** Of each rough kind, only the most suspicious are magnified, and only until some have shown a flaw. */
const [MOST_MAGNIFIED, MOST_FOUND] = [128, 16];
/** Loose bounds make every cube a suspect, so each chunk marks only its share of the first number. The second are searched. */
const [MOST_CLEAR, MOST_SEARCHED] = [50_000, 2000];
/** The lens finds the very peak of the curvature, which does harm only from this many times 1/h. */
const PEAK = 1.5;

interface SurveyData {
  readonly lattice: Lattice;
  readonly sampling: Sampling;
  readonly isSampled: boolean;
  readonly bending: PointwiseProgram;
  readonly bounds: PointwiseProgram;
  readonly bricks: Cubes;
  readonly chunks: Chunks;
  /** For each cube of each brick: its cut tetrahedra. */
  readonly masks: Uint8Array;
  /** Likewise: 0, or why it is a suspect in the top two bits, and how much in the others. */
  readonly suspects: Uint8Array;
  /** For each chunk its worst bend, and whether it has a suspect. */
  readonly bends: Float64Array;
  readonly hasSuspect: Uint8Array;
}

const codeOf = (reason: number, degree: number): number => (reason << 6) | Math.min(63, 7 * degree);

/** Marks the rough cubes of a brick, and returns whether there is one. */
function markRough(brick: Brick, roughness: Roughness, suspects: Uint8Array): boolean {
  let any = 0;
  roughness.read();
  for (let cube = 0; cube < CUBES; cube++) {
    const suspicion = roughness.suspicion(cube);
    if (suspicion > 0 && brick.exists(cube))
      any = suspects[cube] = codeOf(hasBothSigns(brick, cube) ? CUT : UNCUT, suspicion);
  }
  return any > 0;
}

function copyCorners(
  target: Float64Array,
  column: Float64Array,
  corner: number,
  cubes: Uint8Array,
  count: number,
): void {
  for (let i = 0; i < count; i++) target[i] = column[CORNERS[8 * cubes[i] + corner]];
}

/** Marks and counts the cubes whose bounds hold both signs, though their corners are clear of the surface. `cubes` is scratch. */
function markClear(brick: Brick, bounds: Pointwise, cubes: Uint8Array, suspects: Uint8Array): number {
  const [low, high] = bounds.outputs;
  const edge = edgeOf(brick.lattice);
  let [count, marked] = [0, 0];
  for (let cube = 0; cube < CUBES; cube++)
    if (suspects[cube] === 0 && !hasBothSigns(brick, cube)) cubes[count++] = cube;
  for (let end = 0; end < 6; end++)
    copyCorners(bounds.inputs[end], brick.sampler.points[end >> 1], 7 * (end & 1), cubes, count);
  bounds.run(count);
  for (let i = 0; i < count; i++) {
    if (low[i] >= 0 || high[i] <= 0 || !brick.exists(cubes[i])) continue;
    const clearance = clearanceOf(brick, cubes[i], edge);
    if (!(clearance > 0)) continue;
    suspects[cubes[i]] = codeOf(CLEAR, clearance);
    marked++;
  }
  return marked;
}

const surveyTask = defineTask('survey', (data: SurveyData, scratch) => {
  const { lattice, bricks, chunks } = data;
  const brick = new Brick(lattice, new Sampler(data.sampling, scratch));
  const [bending, bounds] = [data.bending, data.bounds].map((program) => new Pointwise(program, scratch));
  const [roughness, cubes, edge] = [
    new Roughness(brick, data.isSampled),
    new Uint8Array(CUBES),
    edgeOf(lattice),
  ];
  return {
    survey(chunk: number): void {
      const bend = data.bends.subarray(BEND * chunk, BEND * (chunk + 1));
      let clear = 0;
      for (let i = chunkStart(chunks, chunk); i < chunkStart(chunks, chunk + 1); i++) {
        const masks = data.masks.subarray(CUBES * i, CUBES * (i + 1));
        brick.visit(bricks, i);
        for (let cube = 0; cube < CUBES; cube++) masks[cube] = brick.cutTetrahedra(cube);
        const suspects = data.suspects.subarray(CUBES * i, CUBES * (i + 1));
        if (!isRemote(brick, edge)) {
          measureBending(brick, bending, bend);
          if (markRough(brick, roughness, suspects)) data.hasSuspect[chunk] = 1;
        }
        if (clear * chunkCount(chunks) < MOST_CLEAR) clear += markClear(brick, bounds, cubes, suspects);
      }
      if (clear > 0) data.hasSuspect[chunk] = 1;
    },
  };
});

/** For each code, the places in `suspects` that have it. */
function suspectsByCode({ chunks, suspects, hasSuspect }: SurveyData): number[][] {
  const byCode = Array.from({ length: 256 }, (): number[] => []);
  hasSuspect.forEach((flag, chunk) => {
    const end = flag * CUBES * chunkStart(chunks, chunk + 1);
    for (let place = CUBES * chunkStart(chunks, chunk); place < end; place++)
      if (suspects[place] > 0) byCode[suspects[place]].push(place);
  });
  return byCode;
}

/** For each reason, the lattice indices of the worst suspects, the worst first. */
function rank(byCode: readonly number[][], bricks: Cubes): number[][][] {
  return [CUT, UNCUT, CLEAR].map((reason) =>
    byCode
      .slice(reason << 6, (reason + 1) << 6)
      .toReversed()
      .flat()
      .slice(0, reason === CLEAR ? MOST_SEARCHED : MOST_MAGNIFIED)
      .map((place) =>
        CUBE_OFFSETS.map(
          (offsets, axis) => SIDE * bricks[3 * Math.floor(place / CUBES) + axis] + offsets[place % CUBES],
        ),
      ),
  );
}

const bendAt = ([excess, ...point]: Float64Array): Finding => ({ flaw: 'bend', excess, point });

async function examine(team: Team, data: SurveyData, [cut, uncut, clear]: number[][][]): Promise<Findings> {
  const { lattice, sampling, bends } = data;
  const [findings, magnified]: Findings[] = [{}, {}];
  const bend = new Float64Array(BEND);
  for (const cubes of [cut, uncut]) {
    let found = 0;
    const magnify = (from: number, to: number): void =>
      withScratch((arena) => {
        const [lens, bending] = [
          new Lens(lattice, sampling, data.isSampled, arena),
          new Pointwise(data.bending, arena),
        ];
        for (let i = from; i < to && found < MOST_FOUND; i++) {
          lens.aim(cubes[i]);
          measureBending(lens.brick, bending, bend);
          const finding = lens.follow(cubes === cut);
          note(magnified, finding);
          if (finding) found++;
        }
      });
    await inSlices(team, cubes.length, magnify, 50);
  }
  // Beside a crease, the lens also sees turns that it then loses sight of.
  for (const finding of Object.values(magnified))
    if (finding.flaw !== 'bend' || !magnified.crease) note(findings, finding);
  for (let at = 0; at < bends.length; at += BEND) note(findings, bendAt(bends.subarray(at, at + BEND)));
  if (bend[0] > PEAK) note(findings, bendAt(bend));
  findings.hidden ??= withScratch((arena) =>
    findStray(lattice, new Sampler(sampling, arena), new Pointwise(data.bounds, arena), clear),
  );
  return findings;
}

export interface Survey {
  readonly bricks: Cubes;
  /** For each cube of each brick: its cut tetrahedra, a bit each. */
  readonly masks: Uint8Array;
  readonly findings: Findings;
  /** The gradient may turn back within a cut cube, as it does between two close sheets. */
  readonly hasReversal: boolean;
}

export async function survey(team: Team, shape: Shape, lattice: Lattice): Promise<Survey> {
  const [bricks, levelset] = [findBricks(shape, lattice), levelsetOf(shape)];
  const chunks = { count: bricks.length / 3, size: 16 };
  const data = {
    lattice,
    sampling: samplingOf(shape),
    isSampled: typeof shape.levelset === 'object',
    bending: bendingProgram(shape),
    bounds: boundsProgram(levelset),
    bricks,
    chunks,
    masks: sharedUint8(CUBES * chunks.count),
    suspects: sharedUint8(CUBES * chunks.count),
    bends: sharedFloat64(BEND * chunkCount(chunks)),
    hasSuspect: sharedUint8(chunkCount(chunks)),
  };
  await inParallel(team, surveyTask, data, (loop) => loop('survey', chunkCount(chunks)));
  const byCode = suspectsByCode(data);
  return {
    bricks,
    masks: data.masks,
    findings: await examine(team, data, rank(byCode, bricks)),
    hasReversal: byCode.slice(codeOf(CUT, 2), UNCUT << 6).some((places) => places.length > 0),
  };
}
