/** Point location among tetrahedra: by arithmetic on a plain lattice, and otherwise in a tree. */
import { sharedCopy, sharedInt32 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { type BoxTree, buildTree } from '../../numerics/sampled/box-tree.js';
import { Nearest } from '../../numerics/sampled/nearest.js';
import { sidesOf } from '../shape/shape.js';
import { isRefined } from './background.js';
import type { Lattice } from './lattice.js';
import { cellCountOf, type Mesh } from './mesh.js';

/** Plain data, which crosses threads. */
export type CellIndex =
  | { readonly lattice: Lattice; readonly slots: Int32Array }
  | { readonly tree: BoxTree; readonly origins: Int32Array };

export interface Locator {
  /** The cell that holds the point, or -1. For a point outside the background it is a cell nearby. */
  find(point: Float64Array): number;
}

/** A slot has a cube's three indices, the first plus one, and then a cell plus one for each order of a point's coordinates in it. */
const SLOT = 11;

class LatticeLocator implements Locator {
  private readonly low: Float64Array;
  private readonly scales: Float64Array;
  private readonly counts: Int32Array;
  private readonly mirror: number;
  private readonly cube = new Int32Array(3);
  private readonly shares = new Float64Array(3);

  constructor(
    { box, counts, isMirrored }: Lattice,
    private readonly slots: Int32Array,
  ) {
    this.low = Float64Array.from(box.low);
    this.scales = Float64Array.from(sidesOf(box), (side, axis) => counts[axis] / side);
    this.counts = Int32Array.from(counts);
    this.mirror = Number(isMirrored);
  }

  find(point: Float64Array): number {
    const order = this.orderOf(point);
    return this.slots[this.slotOf() + 3 + order] - 1;
  }

  enter(point: Float64Array, cell: number): void {
    const { slots, cube } = this;
    const order = this.orderOf(point);
    const at = this.slotOf();
    slots[at] = cube[0] + 1;
    slots[at + 1] = cube[1];
    slots[at + 2] = cube[2];
    slots[at + 3 + order] = cell + 1;
  }

  /** Sets `cube`. Each of Kuhn's tetrahedra is where the coordinates in the cube have one order. */
  private orderOf(point: Float64Array): number {
    const { cube, shares } = this;
    for (let axis = 0; axis < 3; axis++) {
      const place = (point[axis] - this.low[axis]) * this.scales[axis];
      const index = place > 0 ? Math.min(place, this.counts[axis] - 1) | 0 : 0;
      cube[axis] = index;
      shares[axis] = index & this.mirror ? index + 1 - place : place - index;
    }
    return (
      Number(shares[0] < shares[1]) |
      (Number(shares[1] < shares[2]) << 1) |
      (Number(shares[0] < shares[2]) << 2)
    );
  }

  private slotOf(): number {
    const { slots, cube } = this;
    const mask = ((slots.length / SLOT) | 0) - 1;
    const hash =
      (Math.imul(cube[0], 0x9e3779b1) + Math.imul(cube[1], 0x85ebca6b) + Math.imul(cube[2], 0xc2b2ae35)) | 0;
    for (let slot = (hash ^ (hash >>> 15)) & mask; ; slot = (slot + 1) & mask) {
      const at = SLOT * slot;
      if (
        slots[at] === 0 ||
        (slots[at] === cube[0] + 1 && slots[at + 1] === cube[1] && slots[at + 2] === cube[2])
      )
        return at;
    }
  }
}

export function locatorOf(index: CellIndex): Locator {
  if ('lattice' in index) return new LatticeLocator(index.lattice, index.slots);
  const nearest = new Nearest(index.tree);
  return {
    find(point) {
      nearest.findFrom(point[0], point[1], point[2]);
      return nearest.square[0] < Infinity ? index.origins[nearest.cell] : -1;
    },
  };
}

export async function indexCells(team: Team, mesh: Mesh): Promise<CellIndex> {
  const { vertices, cells, background } = mesh;
  const count = cellCountOf(mesh);
  if (background.isFree || isRefined(background)) {
    const { tree, origins } = buildTree(
      vertices,
      cells,
      4,
      new Int32Array(count).map((_, cell) => cell),
    );
    return { tree, origins: sharedCopy(origins) };
  }
  // A cube's cells share its diagonal, and follow each other.
  let cubes = 1;
  for (let at = 4; at < cells.length; at += 4)
    cubes += Number(cells[at] !== cells[at - 4] || cells[at + 3] !== cells[at - 1]);
  const slots = sharedInt32(SLOT * 2 ** Math.ceil(Math.log2(1.5 * cubes + 1)));
  const [locator, centre] = [new LatticeLocator(background.lattice, slots), new Float64Array(3)];
  await inSlices(team, count, (from, to) => {
    for (let cell = from; cell < to; cell++) {
      for (let axis = 0; axis < 3; axis++) {
        let total = 0;
        for (let place = 4 * cell; place < 4 * cell + 4; place++) total += vertices[3 * cells[place] + axis];
        centre[axis] = total / 4;
      }
      locator.enter(centre, cell);
    }
  });
  return { lattice: background.lattice, slots };
}
