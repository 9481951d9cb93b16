/** Widens a band by layers of tetrahedra. Each layer has the cells that share a vertex with those before it. */
import { sharedFloat64, sharedUint8 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { TupleTable } from '../../numerics/tuple-table.js';
import type { Cubes } from '../shape/subdivide.js';
import { mortonOrder } from './background.js';
import { CORNERS, CUBE_OFFSETS, CUBES, SIDE, VERTICES } from './brick-layout.js';
import { collectCells, SHARERS } from './collect.js';
import { type Lattice, splitOf, TETRAHEDRA } from './lattice.js';
import type { Mesh } from './mesh.js';

/** For each of the 8 splits and each of its 6 tetrahedra: the cube's corners that it has, a bit each. */
const CORNER_SETS = Uint8Array.from({ length: 48 }, (_, i) =>
  TETRAHEDRA.subarray(4 * i, 4 * i + 4).reduce((bits, corner) => bits | (1 << corner), 0),
);

class Growth {
  private readonly table: TupleTable;
  /** For each brick: the tetrahedra of each cube, a bit each, and then whether each vertex is in the mesh. */
  private readonly states: Uint8Array[] = [];
  private readonly neighbours = new Int32Array(27);

  constructor(
    private readonly lattice: Lattice,
    bricks: Cubes,
    masks: Uint8Array,
  ) {
    this.table = new TupleTable(bricks.length);
    for (let at = 0; at < bricks.length; at += 3) {
      const own = masks.subarray((CUBES * at) / 3, CUBES * (at / 3 + 1));
      if (own.some((mask) => mask > 0))
        this.states[this.brickAt(bricks[at] | 0, bricks[at + 1] | 0, bricks[at + 2] | 0)].set(own);
    }
  }

  get count(): number {
    return this.table.size;
  }

  /** Marks the vertices of a brick's tetrahedra in all bricks that have them. */
  spread(brick: number): void {
    const state = this.states[brick];
    this.neighbours.fill(-2);
    for (let cube = 0; cube < CUBES; cube++) {
      if (state[cube] === 0) continue;
      const first = this.firstSet(brick, cube);
      let corners = 0;
      for (let i = 0; i < 6; i++) if ((state[cube] >> i) & 1) corners |= CORNER_SETS[first + i];
      for (let i = 0; i < 8; i++) if ((corners >> i) & 1) this.mark(brick, CORNERS[8 * cube + i]);
    }
  }

  /** Takes the tetrahedra that have a marked vertex. */
  take(brick: number): void {
    const state = this.states[brick];
    for (let cube = 0; cube < CUBES; cube++) {
      let corners = 0;
      for (let i = 0; i < 8; i++) corners |= state[CUBES + CORNERS[8 * cube + i]] << i;
      const first = corners > 0 ? this.firstSet(brick, cube) : -1;
      for (let i = 0; first >= 0 && i < 6; i++) if (CORNER_SETS[first + i] & corners) state[cube] |= 1 << i;
    }
  }

  inOrder(): { bricks: Cubes; masks: Uint8Array } {
    const [bricks, masks] = [sharedFloat64(3 * this.count), sharedUint8(CUBES * this.count)];
    mortonOrder(this.table).forEach((at, i) => {
      bricks.set(this.table.tuples.subarray(at, at + 3), 3 * i);
      masks.set(this.states[at / 3].subarray(0, CUBES), CUBES * i);
    });
    return { bricks, masks };
  }

  /** Where the cube's tetrahedra start in CORNER_SETS, or -1 past the far walls. */
  private firstSet(brick: number, cube: number): number {
    const { tuples } = this.table;
    const { counts } = this.lattice;
    const i = SIDE * tuples[3 * brick] + CUBE_OFFSETS[0][cube];
    const j = SIDE * tuples[3 * brick + 1] + CUBE_OFFSETS[1][cube];
    const k = SIDE * tuples[3 * brick + 2] + CUBE_OFFSETS[2][cube];
    return i < counts[0] && j < counts[1] && k < counts[2] ? splitOf(this.lattice, i, j, k) >> 2 : -1;
  }

  private mark(brick: number, vertex: number): void {
    const { states, neighbours } = this;
    if (states[brick][CUBES + vertex] === 1) return;
    states[brick][CUBES + vertex] = 1;
    const sharers = SHARERS[vertex];
    for (let i = 0; i < sharers.length; i += 2) {
      const side = sharers[i];
      if (neighbours[side] === -2) {
        const { tuples } = this.table;
        neighbours[side] = this.brickAt(
          tuples[3 * brick] + (side % 3) - 1,
          tuples[3 * brick + 1] + (((side / 3) | 0) % 3) - 1,
          tuples[3 * brick + 2] + ((side / 9) | 0) - 1,
        );
      }
      if (neighbours[side] >= 0) states[neighbours[side]][CUBES + sharers[i + 1]] = 1;
    }
  }

  /** Makes the brick if it is new. Outside the lattice there is none, and the result is -1. */
  private brickAt(x: number, y: number, z: number): number {
    const { counts } = this.lattice;
    if ((x | y | z) < 0 || SIDE * x >= counts[0] || SIDE * y >= counts[1] || SIDE * z >= counts[2]) return -1;
    const brick = this.table.numberOf(x, y, z);
    this.states[brick] ??= new Uint8Array(CUBES + VERTICES);
    return brick;
  }
}

/** `masks` has the tetrahedra of each cube of each brick. The layers end at the walls. */
export async function withHalo(
  team: Team,
  lattice: Lattice,
  bricks: Cubes,
  masks: Uint8Array,
  halo: number,
): Promise<Mesh> {
  const growth = new Growth(lattice, bricks, masks);
  const eachBrick = (step: 'spread' | 'take'): Promise<void> =>
    inSlices(
      team,
      growth.count,
      (from, to) => {
        for (let brick = from; brick < to; brick++) growth[step](brick);
      },
      64,
    );
  for (let layer = 0; layer < halo; layer++) {
    await eachBrick('spread');
    await eachBrick('take');
  }
  const grown = growth.inOrder();
  return { ...(await collectCells(team, lattice, grown.bricks, grown.masks)), halo };
}
