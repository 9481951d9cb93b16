/**
 * Fast marching carries values away from the surface, in the order of a distance that it computes on the way.
 * From Olshanskii and Xu, "A trace finite element method for PDEs on evolving surfaces", section 3.4.
 */
import { SettingError } from '../../graph/errors.js';
import { sameJson } from '../../graph/json.js';
import { Heap } from '../../numerics/heap.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import { inSlices, type Team } from '../../numerics/parallel/team.js';
import { builtin } from '../builtin.js';
import { Cut } from '../geometry/cut.js';
import { isMapped, type MappedGeometry } from '../geometry/geometry.js';
import { cellCountOf, type Mesh, requireMesh, vertexCountOf } from '../mesh/mesh.js';
import { type Space, vertexField, withComponents } from '../space/space.js';
import { isUniform, matchNodes } from './match.js';
import { distanceBetween, Foot } from './projection.js';

/** For the vertices of cut cells: the distance to the nearest piece that lies opposite, or to its nearest corner. Infinite for others. */
async function startingDistances(team: Team, geometry: MappedGeometry): Promise<Float64Array> {
  const { vertices, cells } = geometry.mesh;
  const distances = new Float64Array(vertices.length / 3).fill(Infinity);
  const [cut, foot] = [new Cut(geometry), new Foot()];
  /** The cell's four vertices, and then the corners of its piece. */
  const points = new Float64Array(24);
  await inSlices(team, cellCountOf(geometry.mesh), (from, to) => {
    for (let cell = from; cell < to; cell++) {
      const { count, corners } = cut.of(cell);
      for (let i = 0; i < 12; i++) points[i] = vertices[3 * cells[4 * cell + Math.floor(i / 3)] + (i % 3)];
      for (let i = 0; i < 3 * count; i++) {
        const axis = i % 3;
        points[12 + i] = points[axis];
        for (let j = 0; j < 3; j++)
          points[12 + i] += corners[i - axis + j] * (points[3 + 3 * j + axis] - points[axis]);
      }
      for (let x = 0; x < 4; x++) {
        let least = distances[cells[4 * cell + x]];
        for (let i = 0; i < count; i++) {
          least = Math.min(least, distanceBetween(points, x, 4 + i));
          if (i >= 2 && foot.project(points, x, 4, 3 + i, 4 + i)) least = Math.min(least, foot.distance);
        }
        distances[cells[4 * cell + x]] = least;
      }
    }
  });
  return distances;
}

class Front {
  readonly distances: Float64Array;
  readonly values: Float64Array;
  readonly isFinished: Uint8Array;
  private readonly heap = new Heap();
  private readonly foot = new Foot();
  private readonly known = new Int32Array(4);
  /** For each vertex its first place in the cells, plus one, and for each place the next. */
  private readonly heads: Int32Array;
  private readonly links: Int32Array;

  constructor(
    private readonly mesh: Mesh,
    private readonly components: number,
  ) {
    const count = vertexCountOf(mesh);
    this.distances = sharedFloat64(count).fill(Infinity);
    this.values = sharedFloat64(components * count);
    this.isFinished = new Uint8Array(count);
    this.heads = new Int32Array(count);
    this.links = new Int32Array(mesh.cells.length);
    for (let place = 0; place < mesh.cells.length; place++) {
      this.links[place] = this.heads[mesh.cells[place]];
      this.heads[mesh.cells[place]] = place + 1;
    }
  }

  /** The finished vertices of a cell make an offer to each of its others. */
  offer(cell: number): void {
    const { known, isFinished, foot, distances } = this;
    const { cells, vertices } = this.mesh;
    let count = 0;
    for (let i = 4 * cell; i < 4 * cell + 4; i++) if (isFinished[cells[i]]) known[count++] = cells[i];
    for (let i = 4 * cell; count > 0 && i < 4 * cell + 4; i++) {
      const x = cells[i];
      if (isFinished[x]) continue;
      if (count > 1 && foot.project(vertices, x, known[0], known[1], count > 2 ? known[2] : -1)) {
        let distance = foot.distance;
        for (let j = 0; j < count; j++) distance += foot.weights[j] * distances[known[j]];
        this.accept(x, distance, 0, count);
      } else {
        for (let j = 0; j < count; j++)
          this.accept(x, distances[known[j]] + distanceBetween(vertices, x, known[j]), j, 1);
      }
    }
  }

  /** Finishes the nearest vertex that has an offer, if there is one. */
  advance(): void {
    let vertex = this.heap.pop();
    while (vertex >= 0 && this.isFinished[vertex]) vertex = this.heap.pop();
    if (vertex < 0) return;
    this.isFinished[vertex] = 1;
    for (let place = this.heads[vertex]; place > 0; place = this.links[place - 1])
      this.offer((place - 1) >> 2);
  }

  /** The value comes from `count` of the known vertices. Written with differences, a constant stays exactly that. */
  private accept(x: number, distance: number, first: number, count: number): void {
    const { known, values, components } = this;
    if (!(distance < this.distances[x])) return;
    this.distances[x] = distance;
    this.heap.push(x, distance);
    for (let c = 0; c < components; c++) {
      const origin = values[components * known[first] + c];
      let value = origin;
      for (let j = 1; j < count; j++)
        value += this.foot.weights[j] * (values[components * known[j] + c] - origin);
      values[components * x + c] = value;
    }
  }
}

function requireLinear({ degree, mesh }: Space, setting: string): void {
  if (degree !== 1 || !isUniform(mesh))
    throw new SettingError([setting], 'it must have degree 1, on a uniform lattice of tetrahedra.');
}

export const marchNode = builtin('field.march', {
  check: ({ space }) => ({ field: space, distance: space && withComponents(space, 1) }),
  async compute({ on, field, space }, context) {
    const { mesh, components } = space;
    requireLinear(field.space, 'field');
    requireLinear(space, 'space');
    requireMesh(on.mesh, field.space.mesh, ['field']);
    if (
      !isMapped(on) ||
      components !== field.space.components ||
      !sameJson(mesh.background.lattice, on.mesh.background.lattice)
    )
      throw new SettingError(['space'], 'its components and its lattice must be those of "field".');
    const [starts, sources] = [
      await startingDistances(context, on),
      await matchNodes(context, field.space, space),
    ];
    const front = new Front(mesh, components);
    sources.forEach((source, vertex) => {
      if (source < 0 || starts[source] === Infinity) return;
      front.isFinished[vertex] = 1;
      front.distances[vertex] = starts[source];
      for (let c = 0; c < components; c++)
        front.values[components * vertex + c] = field.values[components * source + c];
    });
    await inSlices(context, cellCountOf(mesh), (from, to) => {
      for (let cell = from; cell < to; cell++) front.offer(cell);
    });
    await inSlices(context, sources.length, (from, to) => {
      for (let i = from; i < to; i++) front.advance();
    });
    if (front.isFinished.includes(0))
      throw new SettingError(['space'], 'a part of its mesh has no path from the surface.');
    return { field: { space, values: front.values }, distance: vertexField(mesh, front.distances, 1) };
  },
});
