/**
 * From the cut tetrahedra of each brick to one mesh. A vertex belongs to the first brick that uses it,
 * so that the bricks can number their vertices at once, and in the order in which they are first met.
 */
import { sharedFloat64, sharedInt32, sharedUint8 } from '../../numerics/parallel/shared.js';
import { type Chunks, chunkCount, chunkStart, defineTask } from '../../numerics/parallel/task.js';
import { inParallel, type Team } from '../../numerics/parallel/team.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import type { Cubes } from '../shape/subdivide.js';
import { CORNERS, CUBE_OFFSETS, CUBES, SIDE, VERTEX_OFFSETS, VERTICES } from './brick-layout.js';
import { coordinate, type Lattice, splitOf, TETRAHEDRA } from './lattice.js';
import type { Mesh } from './mesh.js';

interface Collection {
  readonly lattice: Lattice;
  readonly bricks: Cubes;
  readonly masks: Uint8Array;
  readonly chunks: Chunks;
  /** For each brick, the 27 around it with x fastest: their numbers plus one, or 0 unless they come earlier. */
  readonly earlier: Int32Array;
  /** For each vertex of each brick: 0 if it is not used, and else 1, or its rank among the brick's own plus one. */
  readonly ranks: Uint8Array;
  /** For each brick: the number of its vertices and of its cells, and later where those start. */
  readonly firstVertices: Int32Array;
  readonly firstCells: Int32Array;
  readonly mesh?: Pick<Mesh, 'vertices' | 'cells'>;
}

/** For each vertex of a brick: the other bricks that have it, each followed by the vertex's number there. */
export const SHARERS: readonly Uint8Array[] = Array.from({ length: VERTICES }, (_, vertex) => {
  const [xs, ys, zs] = VERTEX_OFFSETS.map((offsets) =>
    offsets[vertex] === 0 ? [0, -1] : offsets[vertex] === SIDE ? [0, 1] : [0],
  );
  const all = zs.flatMap((z) =>
    ys.flatMap((y) =>
      xs.flatMap((x) => [13 + x + 3 * y + 9 * z, vertex - SIDE * (x + (SIDE + 1) * (y + (SIDE + 1) * z))]),
    ),
  );
  return Uint8Array.from(all.slice(2));
});

const collectionTask = defineTask(
  'collect',
  ({ lattice, bricks, masks, chunks, earlier, ranks, firstVertices, firstCells, mesh }: Collection) => {
    const corners = new Uint8Array(24 * CUBES);
    const numbers = new Int32Array(VERTICES);
    const planes = new Float64Array(3 * (SIDE + 1));

    /** Writes the brick's vertex at each corner of each cut tetrahedron to `corners`, and returns how many those are. */
    const listCorners = (brick: number): number => {
      let end = 0;
      for (let cube = 0; cube < CUBES; cube++) {
        let mask = masks[CUBES * brick + cube];
        if (mask === 0) continue;
        const split = splitOf(
          lattice,
          SIDE * bricks[3 * brick] + CUBE_OFFSETS[0][cube],
          SIDE * bricks[3 * brick + 1] + CUBE_OFFSETS[1][cube],
          SIDE * bricks[3 * brick + 2] + CUBE_OFFSETS[2][cube],
        );
        for (; mask > 0; mask &= mask - 1) {
          const first = split + 4 * (31 - Math.clz32(mask & -mask));
          for (let i = 0; i < 4; i++) corners[end++] = CORNERS[8 * cube + TETRAHEDRA[first + i]];
        }
      }
      return end;
    };

    /** The place in `ranks` of the vertex, in the first brick that uses it. */
    const ownerOf = (brick: number, vertex: number): number => {
      const sharers = SHARERS[vertex];
      let owner = VERTICES * brick + vertex;
      for (let i = 0; i < sharers.length; i += 2) {
        const place = VERTICES * (earlier[27 * brick + sharers[i]] - 1) + sharers[i + 1];
        if (place >= 0 && place < owner && ranks[place] > 0) owner = place;
      }
      return owner;
    };

    const eachBrick =
      (work: (brick: number, count: number) => void) =>
      (chunk: number): void => {
        for (let brick = chunkStart(chunks, chunk); brick < chunkStart(chunks, chunk + 1); brick++)
          work(brick, listCorners(brick));
      };
    return {
      use: eachBrick((brick, count) => {
        for (let i = 0; i < count; i++) ranks[VERTICES * brick + corners[i]] = 1;
        firstCells[brick + 1] = count / 4;
      }),
      rank: eachBrick((brick, count) => {
        let owned = 0;
        numbers.fill(0);
        for (let i = 0; i < count; i++) {
          if (numbers[corners[i]]++ > 0) continue;
          const place = VERTICES * brick + corners[i];
          if (ownerOf(brick, corners[i]) === place) ranks[place] = ++owned;
        }
        firstVertices[brick + 1] = owned;
      }),
      write: eachBrick((brick, count) => {
        const { vertices, cells } = mesh as NonNullable<Collection['mesh']>;
        for (let i = 0; i < planes.length; i++) {
          const axis = (i / (SIDE + 1)) | 0;
          planes[i] = coordinate(lattice, axis, SIDE * bricks[3 * brick + axis] + (i % (SIDE + 1)));
        }
        for (let vertex = 0; vertex < VERTICES; vertex++) {
          if (ranks[VERTICES * brick + vertex] === 0) continue;
          const place = ownerOf(brick, vertex);
          numbers[vertex] = firstVertices[(place / VERTICES) | 0] + ranks[place] - 1;
          if (place !== VERTICES * brick + vertex) continue;
          for (let axis = 0; axis < 3; axis++)
            vertices[3 * numbers[vertex] + axis] = planes[(SIDE + 1) * axis + VERTEX_OFFSETS[axis][vertex]];
        }
        for (let i = 0, at = 4 * firstCells[brick]; i < count; i++) cells[at + i] = numbers[corners[i]];
      }),
    };
  },
);

function earlierNeighbours(bricks: Cubes): Int32Array {
  const [table, earlier] = [new TupleTable(bricks.length / 3), sharedInt32(9 * bricks.length)];
  for (let at = 0; at < bricks.length; at += 3) {
    const [x, y, z] = [bricks[at] | 0, bricks[at + 1] | 0, bricks[at + 2] | 0];
    for (let i = 0; i < 27; i++)
      earlier[9 * at + i] =
        1 + table.find(x + (i % 3) - 1, y + (((i / 3) | 0) % 3) - 1, z + ((i / 9) | 0) - 1);
    table.numberOf(x, y, z);
  }
  return earlier;
}

/** `masks` has the cut tetrahedra of each cube of each brick, a bit each. */
export async function collectCells(
  team: Team,
  lattice: Lattice,
  bricks: Cubes,
  masks: Uint8Array,
): Promise<Mesh> {
  const count = bricks.length / 3;
  const [firstVertices, firstCells] = [sharedInt32(count + 1), sharedInt32(count + 1)];
  const data = {
    lattice,
    bricks,
    masks,
    chunks: { count, size: 64 },
    earlier: earlierNeighbours(bricks),
    ranks: sharedUint8(VERTICES * count),
    firstVertices,
    firstCells,
  };
  await inParallel(team, collectionTask, data, async (loop) => {
    await loop('use', chunkCount(data.chunks));
    await loop('rank', chunkCount(data.chunks));
  });
  for (const counts of [firstVertices, firstCells])
    for (let i = 0; i < count; i++) counts[i + 1] += counts[i];
  const mesh = {
    vertices: sharedFloat64(3 * firstVertices[count]),
    cells: sharedInt32(4 * firstCells[count]),
  };
  await inParallel(team, collectionTask, { ...data, mesh }, (loop) => loop('write', chunkCount(data.chunks)));
  return { corners: 4, ...mesh, box: lattice.box, background: { lattice, splits: new Int32Array() } };
}
