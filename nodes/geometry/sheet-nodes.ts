/** Surfaces with rims and folds: a flat domain with a map, and a mesh file. */
import { SettingError } from '../../graph/errors.js';
import type { Definitions, Formula } from '../../numerics/formula/formula.js';
import { builtin } from '../builtin.js';
import { memoryLimit, type Sketch, withinMemory } from '../mesh/budget.js';
import { atlasOfPatches } from '../mesh/flat/atlas.js';
import { meshPatches } from '../mesh/flat/mesher.js';
import { patchesOf } from '../mesh/flat/patch.js';
import { foldsIn } from '../mesh/flat/seams.js';
import { trianglesFor } from '../mesh/flat/sizes.js';
import { atlasOfFile, isFlat, trianglesIn } from '../mesh/sheet/file.js';
import type { SketchOf } from '../ports.js';
import { FileError } from '../shape/files/contents.js';
import { withContents } from '../shape/from-file.js';
import { atSites, mapOf, PLANE, readFlat } from '../shape/map.js';
import type { Shape } from '../shape/shape.js';
import { elementSize } from '../space/element.js';
import { sheetOf } from './sheet.js';

type Maps = readonly (readonly Formula[])[];

const bytesPerCell = (degree: number): number => 600 + 130 * elementSize(degree, 3);

interface Fineness {
  readonly degree: number;
  readonly refinements: number;
}

/** Refuses so many triangles, before they are refined, if they cannot fit in memory. */
function requireRoom(
  triangles: number,
  { degree, refinements }: Fineness,
  setting: string,
  advice: string,
): void {
  const count = triangles * 4 ** refinements;
  if (count * bytesPerCell(degree) <= memoryLimit()) return;
  throw new SettingError(
    [refinements > 0 ? 'refinements' : setting],
    `this makes at least ${Number(count.toPrecision(2)).toLocaleString('en')} triangles, which do not fit in memory. ${refinements > 0 ? 'Lower "refinements".' : advice}`,
  );
}

function sketchesOf(
  triangles: number,
  resolution: number,
  { degree, refinements }: Fineness,
  maps: Maps | undefined,
  definitions: Definitions,
): { geometry: Sketch; mesh: Sketch; shape: SketchOf<'shape'> } {
  const count = triangles * 4 ** refinements;
  const mesh = withinMemory({
    corners: 3,
    degree: 1,
    components: 1,
    bytesPerCell: bytesPerCell(degree),
    resolution,
    mostCells: count,
    likelyCells: () => count,
  });
  const sheet = {
    flat: maps && { maps: [PLANE], degree: 1, nodes: new Float64Array(), cells: new Float64Array() },
  };
  const shape = (): Shape => ({ sheet, definitions, box: { low: [], high: [] } });
  return { geometry: { ...mesh, degree }, mesh, shape: Object.assign(shape, { sheet }) };
}

export const domainNode = builtin('geometry.domain', {
  check(settings, definitions) {
    const { domain, map, cells } = settings;
    const patches = patchesOf(domain, map, definitions);
    patches.forEach(foldsIn);
    const edge = Math.max(...patches.map(({ extent }) => extent)) / cells;
    const triangles = patches.reduce((sum, patch) => sum + trianglesFor(patch, edge), 0);
    const hasSize = patches.some(({ size }) => size);
    requireRoom(
      triangles,
      settings,
      hasSize ? 'domain' : 'cells',
      `Lower "cells"${hasSize ? ', or raise "size"' : ''}.`,
    );
    return sketchesOf(triangles, cells, settings, [PLANE], definitions);
  },
  async compute(settings, context) {
    const { domain, map, cells, degree, refinements } = settings;
    const patches = patchesOf(domain, map, context.definitions);
    const maps = patches.map((patch) => patch.map);
    const positions = atSites(mapOf(maps, context.definitions).position);
    const meshes = await meshPatches(context, patches, positions, cells, (triangles) =>
      requireRoom(triangles, settings, 'domain', 'Ask for longer edges.'),
    );
    const advice = {
      defect: 'Check which sides "map" carries onto each other. If those are right, raise "cells".',
      angle:
        'Blunt the sharp corners of the domain, and give it about the proportions that "map" gives the surface.',
      folded: 'Raise "cells".',
      slit: patches.every(({ isGlued }) => isGlued)
        ? 'Only whole sides are glued, which "map" runs along at the same pace. Split the sides to match, or set "glue" to false to keep the slit.'
        : undefined,
    };
    return sheetOf(
      context,
      { atlas: atlasOfPatches(meshes), maps, setting: 'domain', advice },
      degree,
      refinements,
    );
  },
});

const REMESH = 'Repair the file or, if the surface is closed, give it as "levelset" to mesh it anew.';

export const fileNode = builtin('geometry.file', {
  check(settings, definitions) {
    const { mesh, map } = settings;
    map?.forEach((part, i) => readFlat(part, definitions, ['map', String(i)]));
    return withContents(mesh, ['mesh'], (contents) => {
      const file = trianglesIn(contents);
      if (map && !isFlat(file))
        throw new FileError(
          '"map" takes a flat mesh, but this one does not lie in the plane z = 0. Leave "map" out.',
        );
      requireRoom(file.cells.length / 3, settings, 'mesh', 'Coarsen the mesh.');
      return sketchesOf(
        file.cells.length / 3,
        NaN,
        settings,
        isFlat(file) ? [PLANE] : undefined,
        definitions,
      );
    });
  },
  compute({ mesh, map = [...PLANE], degree, refinements }, context) {
    const source = withContents(mesh, ['mesh'], (contents) => {
      const file = trianglesIn(contents);
      return { atlas: atlasOfFile(file, context.warn), maps: isFlat(file) ? [map] : undefined };
    });
    const advice = {
      defect: 'Repair the file.',
      angle: REMESH,
      folded: REMESH,
      slit: 'If it should have none, merge the nodes in the file.',
    };
    return sheetOf(context, { ...source, setting: 'mesh', advice }, degree, refinements);
  },
});
