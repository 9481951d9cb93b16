/** Takes a field from one band of a lattice to another. */
import { Failure, SettingError } from '../../graph/errors.js';
import { sameJson } from '../../graph/json.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { Chart } from '../geometry/frame.js';
import { type Geometry, isMapped, type MappedGeometry } from '../geometry/geometry.js';
import { nodeSites, sampleAt } from '../geometry/sample.js';
import { isCut } from '../mesh/bricks.js';
import { cellCountOf, requireMesh } from '../mesh/mesh.js';
import { describePoint } from '../shape/shape.js';
import { cellNodeCountOf, type Field, type Space } from '../space/space.js';
import { isUniform, matchNodes } from './match.js';

/** A node of a cut cell that has no match, or -1. */
function firstLost({ mesh, levels }: MappedGeometry, space: Space, sources: Int32Array): number {
  const size = cellNodeCountOf(space);
  for (let place = 0; place < space.cellNodes.length; place++) {
    if (sources[space.cellNodes[place]] >= 0) continue;
    let [negatives, zeros] = [0, 0];
    for (let i = 0, first = 4 * Math.floor(place / size); i < 4; i++) {
      negatives += Number(levels[mesh.cells[first + i]] < 0);
      zeros += Number(levels[mesh.cells[first + i]] === 0);
    }
    if (isCut(negatives, zeros)) return space.cellNodes[place];
  }
  return -1;
}

/** Layer by layer, each node without a value takes those of another node of its cell. */
function spread(space: Space, values: Float64Array, sources: Int32Array): void {
  const [{ cellNodes, components }, size] = [space, cellNodeCountOf(space)];
  /** The layer in which each node got its value. */
  const layers = sources.map((source) => (source < 0 ? 2 ** 30 : 0));
  for (let layer = 1, isChanged = true; isChanged; layer++) {
    isChanged = false;
    for (let first = 0; first < size * cellCountOf(space.mesh); first += size) {
      let known = -1;
      for (let i = first; i < first + size; i++) if (layers[cellNodes[i]] < layer) known = cellNodes[i];
      for (let i = first; known >= 0 && i < first + size; i++) {
        if (layers[cellNodes[i]] <= layer) continue;
        values.copyWithin(components * cellNodes[i], components * known, components * (known + 1));
        layers[cellNodes[i]] = layer;
        isChanged = true;
      }
    }
  }
}

/** The two deformations take a node to places that differ by O(h²), which one step along the gradient makes up for. */
async function followDeformation(
  team: Team,
  old: Field,
  [from, to]: readonly MappedGeometry[],
  { space, values }: Field,
  sources: Int32Array,
): Promise<void> {
  const [before, after] = [from.displacement, to.displacement];
  if (before === undefined && after === undefined) return;
  if ([before, after].some((own) => own && own.space.degree !== space.degree))
    throw new SettingError(['space'], 'it must have the degree of both geometries.');
  const chart = new Chart(from);
  const gradients = await sampleAt(
    team,
    chart,
    nodeSites(old.space),
    chart.gradients(chart.symbols.field(old, 0)).flat(),
  );
  const { components } = space;
  sources.forEach((source, node) => {
    for (let axis = 0; source >= 0 && axis < 3; axis++) {
      const shift = (after?.values[3 * node + axis] ?? 0) - (before?.values[3 * source + axis] ?? 0);
      for (let c = 0; c < components; c++)
        values[components * node + c] += shift * gradients[3 * (components * source + c) + axis];
    }
  });
}

const offLattice = (setting: string): SettingError =>
  new SettingError([setting], 'it must lie in a uniform lattice of tetrahedra. Use mesh.sweep.');

function onLattice(geometry: Geometry, setting: string): MappedGeometry {
  if (isMapped(geometry) && isUniform(geometry.mesh)) return geometry;
  throw offLattice(setting);
}

export const carryNode = builtin('field.carry', {
  check: ({ space }) => ({ field: space }),
  async compute({ field, from, on, space }, context) {
    const [old, target] = [field.space, onLattice(on, 'on')];
    requireMesh(on.mesh, space.mesh, ['space']);
    if (!isUniform(old.mesh)) throw offLattice('field');
    if (
      old.degree !== space.degree ||
      old.components !== space.components ||
      !sameJson(old.mesh.background.lattice, space.mesh.background.lattice)
    )
      throw new SettingError(
        ['field'],
        'its degree, its components and its lattice must be those of "space".',
      );
    const sources = await matchNodes(context, old, space);
    const lost = firstLost(target, space, sources);
    if (lost >= 0)
      throw new Failure(
        `near ${describePoint(space.points.subarray(3 * lost, 3 * lost + 3), on.mesh.box)} the surface moves out of the band that holds the old values. Raise "band", or leave it out.`,
      );
    const { components } = space;
    const values = sharedFloat64(components * sources.length);
    for (let node = 0; node < sources.length; node++)
      for (let c = 0; sources[node] >= 0 && c < components; c++)
        values[components * node + c] = field.values[components * sources[node] + c];
    if (from) {
      requireMesh(from.mesh, old.mesh, ['field'], 'from');
      await followDeformation(context, field, [onLattice(from, 'from'), target], { space, values }, sources);
    }
    spread(space, values, sources);
    return { field: { space, values } };
  },
});
