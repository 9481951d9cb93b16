/**
 * The space-time geometry of Reusken and Sass, "Analysis of a space-time unfitted finite element method for PDEs on
 * evolving surfaces". The level set and the deformation are made at a few times, on all cells, and interpolated.
 */
import { Failure } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { sharedCopy, sharedFloat64 } from '../../numerics/parallel/shared.js';
import { LOBATTO_NODES, SignChanges } from '../../numerics/quadrature/nodal.js';
import { builtin } from '../builtin.js';
import { describeVertex, type Mesh, requireCells } from '../mesh/mesh.js';
import { selectCut } from '../mesh/parts.js';
import { lastingVertices, shapesUntil } from '../mesh/slab.js';
import { sampleLevelset } from '../shape/sample.js';
import { fieldAt, fieldThrough } from '../space/in-time.js';
import { type Field, requireScalar, vertexField, withComponents } from '../space/space.js';
import { displace } from './displacement.js';
import { vertexValues } from './flat.js';
import type { MappedGeometry, Slab } from './geometry.js';
import { hasLoneSides } from './rim-tetrahedra.js';
import { unbent, unfold } from './unfold.js';

function crossingsOf({ space: { nodeCount, times = [] }, values }: Field): Float64Array {
  const [changes, degree] = [new SignChanges(times), times.length - 1];
  const crossings = sharedFloat64(degree * nodeCount).fill(1);
  for (let vertex = 0; vertex < nodeCount; vertex++) {
    const count = changes.of(values, times.length * vertex);
    for (let i = 0; i < count; i++) crossings[degree * vertex + i] = changes.roots[i];
  }
  return crossings;
}

/**
 * Shrinks the displacement, in place, until no cell is nearly folded at a node in time or halfway to the next. A node of
 * the mesh shrinks alike at all times, so that it gains no speed. Returns a cell for which that was needed, or -1.
 */
async function unfoldInTime(context: NodeContext, levels: Field, displacement: Field): Promise<number> {
  const { mesh, times = [] } = levels.space;
  const shares = times.flatMap((share, m) => (m === 0 ? [share] : [(times[m - 1] + share) / 2, share]));
  let first = -1;
  for (let [i, sound] = [0, 0]; sound < shares.length; i++) {
    const share = shares[i % shares.length];
    const wanted = fieldAt(displacement, share);
    const allowed = { ...wanted, values: sharedCopy(wanted.values) };
    const folded = await unfold(context, {
      mesh,
      levels: fieldAt(levels, share).values,
      displacement: allowed,
    });
    sound = folded < 0 ? sound + 1 : 1;
    if (first < 0) first = folded;
    for (let at = 0; folded >= 0 && at < wanted.values.length; at += 3) {
      let factor = 1;
      for (let axis = at; axis < at + 3; axis++)
        if (wanted.values[axis] !== 0) factor = allowed.values[axis] / wanted.values[axis];
      for (let k = at * times.length; k < (at + 3) * times.length; k++) displacement.values[k] *= factor;
    }
  }
  return first;
}

/** A band this many times as thick as the cut cells is that of a surface which moves about two cells in a step. */
const THICK = 3;

async function deformation(context: NodeContext, levelsets: readonly Field[], levels: Field): Promise<Field> {
  const [{ space }, { mesh, times = [] }] = [levelsets[0], levels.space];
  const shifts: Float64Array[] = [];
  let stuck = -1;
  for (const levelset of levelsets) {
    const found = await displace(context, { mesh, levels: vertexValues(levelset) }, levelset);
    shifts.push(found.displacement.values);
    if (stuck < 0) stuck = found.stuck;
  }
  const displacement = fieldThrough(withComponents(space, 3), times, shifts);
  const folded = await unfoldInTime(context, levels, displacement);
  const cell = folded >= 0 ? folded : stuck;
  if (cell < 0) return displacement;
  if (mesh.cells.length > THICK * selectCut(mesh.cells, vertexValues(levelsets[0])).length)
    throw new Failure(
      `the surface moves so far in one step that the deformation of the mesh folds near ${describeVertex(mesh, mesh.cells[4 * cell])}. Raise "steps", or set "degree" to 1.`,
    );
  context.warn(unbent(mesh, cell));
  return displacement;
}

async function hasHoles(context: NodeContext, mesh: Mesh, atVertices: Float64Array[]): Promise<boolean> {
  for (const levels of atVertices) if (await hasLoneSides(context, { mesh, levels })) return true;
  return lastingVertices(mesh, atVertices).includes(0);
}

export const slabNode = builtin('geometry.slab', {
  check({ space, degree }) {
    if (space) requireCells(space.corners, 4, 'space', 'Use mesh.slab.');
    return { slab: space && { ...space, times: LOBATTO_NODES[degree] }, start: space, end: space };
  },
  async compute({ shape, until, space, degree }, context) {
    const [{ mesh }, { time: from = 0 }, times] = [space, shape, LOBATTO_NODES[degree]];
    requireCells(mesh.corners, 4, 'space', 'Use mesh.slab.');
    requireScalar(space, 'space');
    const levelsets: Field[] = [];
    for (const each of shapesUntil(shape, until, degree))
      levelsets.push({ space, values: await sampleLevelset(context, each, space.points) });
    const atVertices = levelsets.map(vertexValues);
    if (await hasHoles(context, mesh, atVertices))
      context.warn(
        'the surface leaves the mesh of "space", so the slab has holes. Make that mesh by mesh.slab, with the same "shape", "until" and "degree".',
      );
    const levels = fieldThrough(vertexField(mesh, atVertices[0], 1).space, times, atVertices);
    const displacement = space.degree > 1 ? await deformation(context, levelsets, levels) : undefined;
    const surfaceAt = (share: 0 | 1): MappedGeometry => ({
      mesh,
      levels: atVertices[share * degree],
      ...(displacement && { displacement: fieldAt(displacement, share) }),
    });
    const slab: Slab = {
      mesh,
      levels: levels.values,
      ...(displacement && { displacement }),
      from,
      duration: until - from,
      times,
      crossings: crossingsOf(levels),
    };
    return { slab, start: surfaceAt(0), end: surfaceAt(1) };
  },
});
