/** The cut cubes of a graded octree. Neighbours across a face, an edge or a corner differ by at most one level. */
import { IntList } from '../../numerics/int-list.js';
import { BATCH_POINTS } from '../../numerics/kernels/layout.js';
import { sharedBuffer, sharedInt32, sharedUint8 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, inSlices, type Team } from '../../numerics/parallel/team.js';
import { fromNodes, hasZeroSet } from '../../numerics/quadrature/bernstein.js';
import { Sampler, type Sampling, samplingOf } from '../shape/sampler.js';
import type { Shape } from '../shape/shape.js';
import { type Splits, Units } from './background.js';
import { constraintOf, interpolateHanging } from './hanging.js';
import type { Lattice } from './lattice.js';
import type { Mesh } from './mesh.js';
import { centresOf, PointTable } from './point-table.js';

type Cubes = NonNullable<Mesh['cubes']>;

/** The code of a child of the cube with the given centre and edge. `holds` says whether nodes hang on the cube around a centre. */
function codeOf(
  x: number,
  y: number,
  z: number,
  edge: number,
  child: number,
  holds: (x: number, y: number, z: number) => boolean,
): number {
  const a = child & 1 ? x + edge : x - edge;
  const b = child & 2 ? y + edge : y - edge;
  const c = child & 4 ? z + edge : z - edge;
  const faces = Number(holds(a, y, z)) | (Number(holds(x, b, z)) << 1) | (Number(holds(x, y, c)) << 2);
  const edges = Number(holds(x, b, c)) | (Number(holds(a, y, c)) << 1) | (Number(holds(a, b, z)) << 2);
  return faces | edges ? child | (faces << 3) | (edges << 6) : 0;
}

/** Leaves out the larger cubes that are not cut. Hanging on those would stiffen the space, and tie separate sheets together. */
function hangingOnCut(places: Int32Array, bordering: Uint16Array): Uint16Array {
  const centres = centresOf(places);
  const isCut = (x: number, y: number, z: number): boolean => centres.find(x, y, z) >= 0;
  const hanging = new Uint16Array(sharedBuffer(bordering.byteLength));
  for (let cell = 0, at = 0; cell < hanging.length; cell++, at += 4) {
    const s = places[at + 3];
    if (bordering[cell] > 0)
      hanging[cell] = codeOf(
        places[at] | s,
        places[at + 1] | s,
        places[at + 2] | s,
        2 * s,
        bordering[cell] & 7,
        isCut,
      );
  }
  return hanging;
}

/** Lists the leaves below a cube: the low corner, the edge and the code of each. */
function addLeaves(
  splits: Splits,
  leaves: IntList,
  x: number,
  y: number,
  z: number,
  edge: number,
  code: number,
): void {
  const { table, units } = splits;
  const s = edge >> 1;
  if (table.find(x + s, y + s, z + s) < 0) {
    leaves.push(x);
    leaves.push(y);
    leaves.push(z);
    leaves.push(edge);
    leaves.push(code);
    return;
  }
  const isWhole = (a: number, b: number, c: number): boolean =>
    units.isInside(a, b, c) && table.find(a, b, c) < 0;
  for (let child = 0; child < 8; child++)
    addLeaves(
      splits,
      leaves,
      x + (child & 1) * s,
      y + ((child >> 1) & 1) * s,
      z + (child >> 2) * s,
      s,
      codeOf(x + s, y + s, z + s, edge, child, isWhole),
    );
}

interface Selection {
  readonly lattice: Lattice;
  readonly sampling: Sampling;
  readonly degree: number;
  readonly leaves: Int32Array;
  readonly chunks: Chunks;
  readonly flags: Uint8Array;
}

const selectionTask = defineTask(
  'select-cubes',
  ({ lattice, sampling, degree, leaves, chunks, flags }: Selection, scratch) => {
    const [sampler, units] = [new Sampler(sampling, scratch), new Units(lattice)];
    const size = (degree + 1) ** 3;
    const perBatch = Math.floor(BATCH_POINTS / size);
    const [values, coefficients] = [new Float64Array(size), new Float64Array(27)];
    const lines = new Float64Array(7);
    const place = (leaf: number, first: number): void => {
      const { offsets } = constraintOf(degree, leaves[5 * leaf + 4]);
      for (let axis = 0; axis < 3; axis++) {
        for (let i = 0; i < 7; i += 3 - degree)
          lines[i] = units.toSpace(axis, leaves[5 * leaf + axis] + ((i - 2) * leaves[5 * leaf + 3]) / 2);
        for (let node = 0; node < size; node++)
          sampler.points[axis][first + node] = lines[offsets[3 * node + axis] + 2];
      }
    };
    return {
      select(chunk: number): void {
        for (
          let first = chunkStart(chunks, chunk), end = chunkStart(chunks, chunk + 1);
          first < end;
          first += perBatch
        ) {
          const count = Math.min(perBatch, end - first);
          for (let i = 0; i < count; i++) place(first + i, i * size);
          sampler.run(count * size);
          for (let i = 0; i < count; i++) {
            for (let node = 0; node < size; node++) values[node] = sampler.values[i * size + node];
            interpolateHanging(constraintOf(degree, leaves[5 * (first + i) + 4]), values, 0);
            fromNodes(values, degree, coefficients);
            flags[first + i] = Number(hasZeroSet(coefficients));
          }
        }
      },
    };
  },
);

/** Numbers the unknowns of degree 1 or 2 by their places, as they are first met. */
export async function numberCubeNodes(
  team: Team,
  units: Units,
  { places, hanging }: Cubes,
  degree: number,
): Promise<{ cellNodes: Int32Array; points: Float64Array }> {
  const size = (degree + 1) ** 3;
  const cellNodes = sharedInt32(size * hanging.length);
  const table = new PointTable(0.4 * cellNodes.length);
  await inSlices(team, hanging.length, (from, to) => {
    for (let cell = from; cell < to; cell++) {
      const { offsets } = constraintOf(degree, hanging[cell]);
      const half = places[4 * cell + 3] >> 1;
      for (let node = 0; node < size; node++) {
        cellNodes[size * cell + node] = table.numberOf(
          places[4 * cell] + half * offsets[3 * node],
          places[4 * cell + 1] + half * offsets[3 * node + 1],
          places[4 * cell + 2] + half * offsets[3 * node + 2],
        );
      }
    }
  });
  return { cellNodes, points: units.allToSpace(table.tuples.subarray(0, 3 * table.size)) };
}

/** The leaves below `roots` that the zero set of the level set's continuous interpolant of this degree cuts. */
export async function cutCubes(
  team: Team,
  shape: Shape,
  splits: Splits,
  roots: Int32Array,
  degree: number,
): Promise<Mesh> {
  const { units } = splits;
  const { lattice, perCube } = units;
  const list = new IntList(5 * (roots.length / 3 + 7 * splits.table.size));
  await inSlices(
    team,
    roots.length / 3,
    (root) =>
      addLeaves(
        splits,
        list,
        perCube * roots[3 * root],
        perCube * roots[3 * root + 1],
        perCube * roots[3 * root + 2],
        perCube,
        0,
      ),
    1,
  );
  const leaves = list.toShared();
  const flags = sharedUint8(leaves.length / 5);
  const chunks = { count: flags.length, size: 1024 };
  await inParallel(
    team,
    selectionTask,
    { lattice, sampling: samplingOf(shape), degree, leaves, chunks, flags },
    (loop) => loop('select', chunkCount(chunks)),
  );

  const count = flags.reduce((total, flag) => total + flag, 0);
  const [places, bordering] = [sharedInt32(4 * count), new Uint16Array(sharedBuffer(2 * count))];
  for (let leaf = 0, cell = 0; cell < count; leaf++) {
    if (!flags[leaf]) continue;
    for (let i = 0; i < 4; i++) places[4 * cell + i] = leaves[5 * leaf + i];
    bordering[cell++] = leaves[5 * leaf + 4];
  }
  const cubes = { places, bordering, hanging: hangingOnCut(places, bordering), degree };
  const { cellNodes, points } = await numberCubeNodes(team, units, cubes, 1);
  return {
    corners: 8,
    vertices: points,
    cells: cellNodes,
    box: lattice.box,
    background: splits.toBackground(),
    cubes,
  };
}
