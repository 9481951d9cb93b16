/** What is known of a band before it is made. */
import { withScratch } from '../../numerics/kernels/arena.js';
import { Sampler, samplingOf } from '../shape/sampler.js';
import type { Shape } from '../shape/shape.js';
import { CUBES } from './brick-layout.js';
import { Brick, countOf, findBricks } from './bricks.js';
import { type Sketch, withinMemory } from './budget.js';
import { latticeOf } from './lattice.js';
import type { Corners } from './mesh.js';

/** Counts the cut tetrahedra on a coarse lattice, and scales that like the area. */
export function estimateCells(shape: Shape, cells: number): number {
  if (typeof shape.levelset === 'object' && shape.levelset.exit) return 0;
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

/** A band of cubes is sized as the band of tetrahedra, which has somewhat fewer unknowns. */
export function bandSketch(
  shape: (() => Shape) | undefined,
  cells: number,
  corners: Corners,
): Sketch | undefined {
  let estimate: number | undefined;
  return (
    shape &&
    withinMemory({
      corners,
      degree: 1,
      components: 1,
      bytesPerCell: 50,
      resolution: cells,
      mostCells: 6 * cells ** 3,
      likelyCells: () => (estimate ??= estimateCells(shape(), cells)),
    })
  );
}
