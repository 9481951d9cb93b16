/** The nearest point of a discrete level set's zero set, from anywhere, by branch and bound over the cells. */
import { IntList } from '../../numerics/int-list.js';
import { sharedCopy, sharedFloat64 } from '../../numerics/parallel/shared.js';
import { defineTask } from '../../numerics/parallel/task.js';
import { inParallel, inSlices, type Team } from '../../numerics/parallel/team.js';
import { type BoxTree, buildTree } from '../../numerics/sampled/box-tree.js';
import { edgeOf } from '../mesh/lattice.js';
import { cellCountOf } from '../mesh/mesh.js';
import { nodeIndices } from '../space/element.js';
import type { Field } from '../space/space.js';
import type { Feet } from './base-points.js';
import type { IndexedLevelset } from './jet.js';
import { Patch } from './patch.js';

/** By degree: bounds on the Lebesgue constant of equidistant nodes on a tetrahedron. */
const LEBESGUE = [0, 1, 2, 3.1, 5, 8.2];

/** In a cell the zero set lies in the slab where the linear interpolant is at most the cell's margin in size. */
interface Slabs {
  /** Of the cells that their slabs meet. */
  readonly tree: BoxTree;
  readonly origins: Int32Array;
  readonly margins: Float64Array;
}

async function slabsOf(team: Team, { space, values }: Field): Promise<Slabs> {
  const { mesh, degree, cellNodes } = space;
  const weights = Float64Array.from(nodeIndices(4, degree).flat(), (index) => index / degree);
  const size = weights.length / 4;
  const [margins, met, corners] = [sharedFloat64(cellCountOf(mesh)), new IntList(), new Float64Array(4)];
  await inSlices(team, margins.length, (from, to) => {
    for (let cell = from; cell < to; cell++) {
      for (let i = 0; i < 4; i++) corners[i] = values[cellNodes[size * cell + i]];
      let deviation = 0;
      for (let node = 4; node < size; node++) {
        let rest = values[cellNodes[size * cell + node]];
        for (let i = 0; i < 4; i++) rest -= weights[4 * node + i] * corners[i];
        deviation = Math.max(deviation, Math.abs(rest));
      }
      const margin = (margins[cell] = LEBESGUE[degree] * deviation);
      const least = Math.min(corners[0], corners[1], corners[2], corners[3]);
      if (least <= margin && Math.max(corners[0], corners[1], corners[2], corners[3]) >= -margin)
        met.push(cell);
    }
  });
  const { tree, origins } = buildTree(mesh.vertices, mesh.cells, 4, met.toShared());
  return { tree, origins: sharedCopy(origins), margins };
}

class Search {
  readonly patch: Patch;
  /** The distance to the patch's best point. */
  reach = Infinity;
  private readonly direction = new Float64Array(3);
  private readonly heights = new Float64Array(4);

  constructor(
    private readonly source: IndexedLevelset,
    private readonly slabs: Slabs,
  ) {
    this.patch = new Patch(source);
  }

  run(): void {
    this.patch.forget();
    this.reach = Infinity;
    if (this.slabs.origins.length > 0) this.visit(0);
  }

  /**
   * No zero lies between the target and its nearest point, so the level set has the target's sign on that whole
   * segment. Where the segment leaves the mesh at once, as at a rim, the side of the recovered gradient decides.
   */
  sign(): number {
    const { target, best, jet } = this.patch;
    const { direction: point, reach } = this;
    const { background } = this.source.levelset.space.mesh;
    jet.cell = -1;
    if (!jet.moveTo(best)) return NaN;
    let side = 0;
    for (let i = 0; i < 3; i++) side += jet.values[4 + 4 * i] * (target[i] - best[i]);
    const { low, high } = background.lattice.box;
    const share = Math.min(1, (0.25 * this.sizeOf(jet.cell)) / reach);
    let isInBox = true;
    for (let i = 0; i < 3; i++) {
      point[i] = best[i] + share * (target[i] - best[i]);
      isInBox &&= point[i] >= low[i] && point[i] <= high[i];
    }
    return (isInBox && jet.moveTo(point) ? jet.values[0] : side) < 0 ? -1 : 1;
  }

  private sizeOf(cell: number): number {
    const { vertices, cells, background } = this.source.levelset.space.mesh;
    let size = edgeOf(background.lattice);
    for (let i = 1; i < 4; i++) {
      const a = 3 * cells[4 * cell];
      const b = 3 * cells[4 * cell + i];
      size = Math.min(
        size,
        Math.hypot(
          vertices[a] - vertices[b],
          vertices[a + 1] - vertices[b + 1],
          vertices[a + 2] - vertices[b + 2],
        ),
      );
    }
    return size;
  }

  private visit(node: number): void {
    const { tree, origins } = this.slabs;
    const { target, best } = this.patch;
    const first = tree.links[2 * node];
    const count = tree.links[2 * node + 1];
    for (let i = first; i < first + count; i++) {
      if (this.gapToSlab(origins[i]) > this.reach) continue;
      this.patch.search(origins[i]);
      if (!Number.isNaN(best[0]))
        this.reach = Math.hypot(best[0] - target[0], best[1] - target[1], best[2] - target[2]);
    }
    if (count > 0) return;
    const left = this.gapToBox(first);
    const right = this.gapToBox(first + 1);
    if (Math.min(left, right) <= this.reach) this.visit(first + Number(right < left));
    if (Math.max(left, right) <= this.reach) this.visit(first + Number(!(right < left)));
  }

  private gapToBox(node: number): number {
    const { boxes } = this.slabs.tree;
    const { target } = this.patch;
    let square = 0;
    for (let i = 0; i < 3; i++)
      square += Math.max(boxes[8 * node + i] - target[i], target[i] - boxes[8 * node + 3 + i], 0) ** 2;
    return Math.sqrt(square);
  }

  /** A lower bound: the least height, seen from the target towards the cell, of the corners of the cell's part of its slab. */
  private gapToSlab(cell: number): number {
    const { space, values } = this.source.levelset;
    const { vertices, cells } = space.mesh;
    const { direction, heights } = this;
    const { target } = this.patch;
    direction.fill(0);
    for (let k = 0; k < 4; k++)
      for (let i = 0; i < 3; i++) direction[i] += vertices[3 * cells[4 * cell + k] + i] - target[i];
    const length = Math.sqrt(direction[0] ** 2 + direction[1] ** 2 + direction[2] ** 2) || 1;
    heights.fill(0);
    for (let k = 0; k < 4; k++)
      for (let i = 0; i < 3; i++)
        heights[k] += ((vertices[3 * cells[4 * cell + k] + i] - target[i]) * direction[i]) / length;
    const first = cell * (space.cellNodes.length / this.slabs.margins.length);
    const margin = this.slabs.margins[cell];
    let least = Infinity;
    for (let a = 0; a < 4; a++) {
      const from = values[space.cellNodes[first + a]];
      if (Math.abs(from) <= margin) least = Math.min(least, heights[a]);
      for (let b = 0; Math.abs(from) > margin && b < 4; b++) {
        const share = (from - Math.sign(from) * margin) / (from - values[space.cellNodes[first + b]]);
        if (share > 0 && share <= 1) least = Math.min(least, heights[a] + share * (heights[b] - heights[a]));
      }
    }
    return least;
  }
}

interface Work extends Feet {
  readonly source: IndexedLevelset;
  readonly slabs: Slabs;
  readonly points: Float64Array;
}

const nearestTask = defineTask('nearest-points', ({ source, slabs, points, feet, distances }: Work) => {
  const search = new Search(source, slabs);
  const { patch } = search;
  return {
    search(point: number): void {
      patch.target.set(points.subarray(3 * point, 3 * point + 3));
      search.run();
      if (!patch.isSettled) return;
      distances[point] = search.sign() * search.reach + 0;
      feet.set(patch.best, 3 * point);
    },
  };
});

/** The points are shared. */
export async function nearestPoints(
  team: Team,
  source: IndexedLevelset,
  points: Float64Array,
): Promise<Feet> {
  const [feet, distances] = [points.length, points.length / 3].map((length) =>
    sharedFloat64(length).fill(NaN),
  );
  const slabs = await slabsOf(team, source.levelset);
  await inParallel(team, nearestTask, { source, slabs, points, feet, distances }, (loop) =>
    loop('search', distances.length),
  );
  return { feet, distances };
}
