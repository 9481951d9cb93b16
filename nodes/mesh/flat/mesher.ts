/** Triangles in flat patches: a lattice, refined where the size is smaller, smoothed, and refined where angles are small. */
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import type { AtSites } from '../../shape/map.js';
import { type Curve, distanceTo, encloses, lengthOf, pointOn } from './curve.js';
import { type Triangulation, triangulate } from './delaunay.js';
import { Refinement, smoothed } from './improve.js';
import type { Patch } from './patch.js';
import { foldsIn, glue } from './seams.js';
import { cutsBetween, type Sizes, sizesIn } from './sizes.js';

const SMOOTHINGS = 4;
/** Of refinement. Each halving of the size takes a few. */
const MOST_ROUNDS = 150;

interface Region {
  readonly patch: Patch;
  readonly curves: readonly Curve[];
  readonly sizes: Sizes;
  free: number[];
}

/** Glued curves get the smaller of their sizes. */
function divideCurves(regions: readonly Region[], requireRoom: (triangles: number) => void): void {
  const groups = new Map<number[], { curve: Curve; sizes: Sizes }[]>();
  for (const { curves, sizes } of regions)
    for (const curve of curves) groups.set(curve.cuts, [...(groups.get(curve.cuts) ?? []), { curve, sizes }]);
  for (const [cuts, group] of groups) {
    const densityAt = (shares: readonly number[]): number[] => {
      requireRoom(shares.length);
      const each = group.map(({ curve: { path }, sizes }) =>
        sizes(shares.flatMap((t) => pointOn(path, t))).map((size) => lengthOf(path) / size),
      );
      return shares.map((_, i) => Math.max(...each.map((densities) => densities[i])));
    };
    for (const t of cuts.slice(1).flatMap((to, i) => cutsBetween(cuts[i], to, densityAt))) cuts.push(t);
    cuts.sort((a, b) => a - b);
  }
}

/** Equilateral triangles, as far as they keep clear of the curves and are not too large. */
async function latticeIn(team: Team, { patch, curves, sizes }: Region, edge: number): Promise<number[]> {
  const { low, high } = patch;
  const [width, height] = [high[0] - low[0], high[1] - low[1]];
  const [columns, rows] = [Math.ceil(width / edge - 0.35), Math.round(height / edge / Math.sqrt(0.75))];
  const sides = patch.sides.map(({ path }) => path);
  const points: number[] = [];
  const addRow = (row: number): void => {
    for (let column = row % 2 ? 1 : 0.5; column < columns; column++) {
      const x = low[0] + (column * width) / columns;
      const y = low[1] + ((row + 1) * height) / rows;
      if (encloses(sides, x, y) && curves.every(({ path }) => distanceTo(path, x, y) > 0.55 * edge))
        points.push(x, y);
    }
  };
  await inSlices(team, rows - 1, addRow, 1);
  const wanted = sizes(points);
  return points.filter((_, i) => wanted[i >> 1] > 0.9 * edge);
}

/** At the points of the patch's triangles. A formula need not have a value elsewhere. */
function sizesAt({ points, cells, inside }: Triangulation, sizes: Sizes): Float64Array {
  const used = points.map((_, i) => points[i % 2]);
  for (const cell of inside)
    for (let i = 6 * cell; i < 6 * cell + 6; i++)
      used[2 * cells[i >> 1] + (i & 1)] = points[2 * cells[i >> 1] + (i & 1)];
  return sizes(used);
}

/** `edge` is the greatest size. `requireRoom` is told how many triangles there are so far. */
export async function meshPatches(
  team: Team,
  patches: readonly Patch[],
  positions: AtSites,
  cells: number,
  requireRoom: (triangles: number) => void,
): Promise<Triangulation[]> {
  const edge = Math.max(...patches.map(({ extent }) => extent)) / cells;
  glue(patches, positions);
  const regions = patches.map((patch): Region => {
    const curves = [...patch.sides, ...foldsIn(patch)];
    return { patch, curves, sizes: sizesIn(patch, curves, edge, cells), free: [] };
  });
  divideCurves(regions, requireRoom);
  for (const region of regions) region.free = await latticeIn(team, region, edge);

  const meshes: Triangulation[] = [];
  const update = async (): Promise<void> => {
    requireRoom(regions.reduce((sum, { free }) => sum + free.length, 0));
    for (const [i, { patch, curves, free }] of regions.entries())
      meshes[i] = await triangulate(patch, curves, free);
    // This lets a cancellation through.
    await inSlices(team, 1, () => {});
  };
  const refine = async (plan: (mesh: Triangulation, region: Region) => Refinement): Promise<void> => {
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const plans = regions.map((region, i) => plan(meshes[i], region));
      if (plans.every(({ added, crowded }) => added.length + crowded.size === 0)) return;
      plans.forEach(({ added, crowded }, i) => {
        regions[i].free = regions[i].free.concat(added);
        for (const { curve, shares } of crowded) {
          const place = curve.cuts.indexOf(shares[1]);
          if (curve.cuts[place - 1] === shares[0]) curve.cuts.splice(place, 0, (shares[0] + shares[1]) / 2);
        }
      });
      await update();
    }
  };
  const smooth = async (): Promise<void> => {
    regions.forEach((region, i) => {
      region.free = smoothed(meshes[i], sizesAt(meshes[i], region.sizes));
    });
    await update();
  };
  await update();
  await refine((mesh, { sizes }) => new Refinement(mesh).bySize(sizesAt(mesh, sizes)));
  for (let count = 0; count < SMOOTHINGS; count++) await smooth();
  await refine((mesh) => new Refinement(mesh).byAngle());
  return meshes;
}
