/** Marching tetrahedra in the cubes of a cover: a mesh of the right topology, and of any shape. */
import { IntList } from '../../../numerics/int-list.js';
import { BATCH_POINTS } from '../../../numerics/kernels/layout.js';
import { PairTable } from '../../../numerics/pair-table.js';
import { inSlices, type Team } from '../../../numerics/parallel/team.js';
import { TupleTable } from '../../../numerics/tuple-table.js';
import type { Cover } from './cover.js';
import type { Field } from './field.js';
import { GRAIN, NORMAL, SIZE, STRIDE } from './layout.js';

/** The six paths from corner 0 of a cube to corner 7, by their inner corners. The first three have positive volume. */
const PATHS = Int8Array.of(1, 3, 2, 6, 4, 5, 1, 5, 2, 3, 4, 6);
/** For each set of negative corners of a tetrahedron: an even permutation that starts with the odd one out, or the negative pair. */
const ORDERS = Int8Array.from(
  '0000 0123 1032 0123 2301 0231 1203 3210 3210 0312 1320 2301 2301 1032 0123'.replaceAll(' ', ''),
  Number,
);
/** A vertex is put in the middle of a 16th of its edge, so no two coincide. */
const BISECTIONS = 4;

/** The tetrahedra of the cubes, each with positive volume, and followed by the edge of its cube. */
async function tetrahedraOf(team: Team, { splits, leaves }: Cover, points: TupleTable): Promise<Int32Array> {
  const list = new IntList(8 * leaves.length);
  const corners = new Int32Array(8);
  let edge = 0;
  const middle = (a: number, b: number): number => {
    const { tuples } = points;
    const x = (tuples[3 * a] + tuples[3 * b]) / 2;
    const y = (tuples[3 * a + 1] + tuples[3 * b + 1]) / 2;
    const z = (tuples[3 * a + 2] + tuples[3 * b + 2]) / 2;
    return splits.table.find(x, y, z) < 0 ? -1 : points.numberOf(x, y, z);
  };
  const emit = (a: number, b: number, c: number, d: number, sign: number): void => {
    list.push(sign > 0 ? a : b);
    list.push(sign > 0 ? b : a);
    list.push(c);
    list.push(d);
    list.push(edge);
  };
  /** Maubach's bisection, of the edge from the first corner to corner `tag`. */
  const descend = (a: number, b: number, c: number, d: number, tag: number, sign: number): void => {
    const m = middle(a, tag === 3 ? d : tag === 2 ? c : b);
    if (m < 0) return emit(a, b, c, d, sign);
    if (tag === 3) {
      descend(a, b, c, m, 2, sign);
      descend(b, c, d, m, 2, -sign);
    } else if (tag === 2) {
      descend(a, b, m, d, 1, sign);
      descend(b, c, m, d, 1, sign);
    } else {
      descend(a, m, c, d, 3, sign);
      descend(b, m, c, d, 3, -sign);
    }
  };
  const visit = (at: number): void => {
    edge = leaves[at + 3];
    const x = leaves[at];
    const y = leaves[at + 1];
    const z = leaves[at + 2];
    // Each cube is the mirror image of its neighbours.
    const mirror = (x & edge ? 1 : 0) | (y & edge ? 2 : 0) | (z & edge ? 4 : 0);
    const sign = (x ^ y ^ z) & edge ? -1 : 1;
    for (let i = 0; i < 8; i++)
      corners[i ^ mirror] = points.numberOf(
        x + (i & 1) * edge,
        y + ((i >> 1) & 1) * edge,
        z + (i >> 2) * edge,
      );
    const split = middle(corners[0], corners[7]) < 0 ? undefined : descend;
    for (let i = 0; i < 12; i += 2) {
      const b = corners[PATHS[i]];
      const c = corners[PATHS[i + 1]];
      if (split) split(corners[0], b, c, corners[7], 3, i < 6 ? sign : -sign);
      else emit(corners[0], b, c, corners[7], i < 6 ? sign : -sign);
    }
  };
  await inSlices(team, leaves.length / 4, (from, to) => {
    for (let i = from; i < to; i++) visit(4 * i);
  });
  return list.toShared();
}

async function signsAt(team: Team, { sampler }: Field, places: Float64Array): Promise<Uint8Array> {
  const isInside = new Uint8Array(places.length / 3);
  const batch = (from: number, to: number): void => {
    for (let axis = 0; axis < 3; axis++) {
      const column = sampler.points[axis];
      for (let i = from; i < to; i++) column[i - from] = places[3 * i + axis];
    }
    sampler.run(to - from);
    for (let i = from; i < to; i++) isInside[i] = sampler.values[i - from] < 0 ? 1 : 0;
  };
  await inSlices(team, isInside.length, batch, BATCH_POINTS);
  return isInside;
}

/** The triangles, and for each vertex the inner and the outer end of its edge, and the edge of its cube. */
async function march(team: Team, tetrahedra: Int32Array, isInside: Uint8Array): Promise<Int32Array[]> {
  const [cells, crossings] = [new IntList(tetrahedra.length / 2), new IntList(tetrahedra.length / 4)];
  const edges = new PairTable(isInside.length, tetrahedra.length);
  const vertexOn = (p: number, q: number, edge: number): number => {
    const inner = isInside[p] ? p : q;
    const vertex = edges.numberOf(inner, p + q - inner);
    if (3 * vertex === crossings.length) {
      crossings.push(inner);
      crossings.push(p + q - inner);
      crossings.push(edge);
    }
    return vertex;
  };
  const add = (a: number, b: number, c: number): void => {
    cells.push(a);
    cells.push(b);
    cells.push(c);
  };
  const cut = (at: number, mask: number): void => {
    const a = tetrahedra[at + ORDERS[4 * mask]];
    const b = tetrahedra[at + ORDERS[4 * mask + 1]];
    const c = tetrahedra[at + ORDERS[4 * mask + 2]];
    const d = tetrahedra[at + ORDERS[4 * mask + 3]];
    const edge = tetrahedra[at + 4];
    const ac = vertexOn(a, c, edge);
    const ad = vertexOn(a, d, edge);
    if (isInside[a] === isInside[b]) {
      const bd = vertexOn(b, d, edge);
      add(ac, ad, bd);
      add(ac, bd, vertexOn(b, c, edge));
    } else add(vertexOn(a, b, edge), isInside[a] ? ac : ad, isInside[a] ? ad : ac);
  };
  await inSlices(team, tetrahedra.length / 5, (from, to) => {
    for (let at = 5 * from; at < 5 * to; at += 5) {
      let mask = 0;
      for (let i = 0; i < 4; i++) mask |= isInside[tetrahedra[at + i]] << i;
      if (mask > 0 && mask < 15) cut(at, mask);
    }
  });
  return [cells.toShared(), crossings.toShared()];
}

async function verticesOn(
  team: Team,
  field: Field,
  places: Float64Array,
  crossings: Int32Array,
  unit: number,
): Promise<Float64Array> {
  const data = new Float64Array((STRIDE * crossings.length) / 3);
  const { points, values, gradient } = field.sampler;
  const shares = new Float64Array(BATCH_POINTS);
  const place = (column: Float64Array, axis: number, from: number, to: number): void => {
    for (let i = from; i < to; i++) {
      const inner = places[3 * crossings[3 * i] + axis];
      column[i - from] = inner + shares[i - from] * (places[3 * crossings[3 * i + 1] + axis] - inner);
    }
  };
  const store = (column: Float64Array, entry: number, from: number, to: number): void => {
    for (let i = from; i < to; i++) data[STRIDE * i + entry] = column[i - from];
  };
  const batch = (from: number, to: number): void => {
    shares.fill(0.5);
    for (let step = 0.25, left = BISECTIONS; ; step /= 2) {
      for (let axis = 0; axis < 3; axis++) place(points[axis], axis, from, to);
      if (left-- === 0) break;
      field.sampler.run(to - from);
      for (let i = 0; i < to - from; i++) shares[i] += values[i] < 0 ? step : -step;
    }
    field.runInBox(to - from);
    for (let axis = 0; axis < 3; axis++) {
      store(points[axis], axis, from, to);
      store(gradient[axis], NORMAL + axis, from, to);
    }
    for (let i = from; i < to; i++)
      data[STRIDE * i + SIZE] = data[STRIDE * i + GRAIN] = unit * crossings[3 * i + 2];
  };
  await inSlices(team, crossings.length / 3, batch, BATCH_POINTS);
  return data;
}

export async function contourOf(
  team: Team,
  field: Field,
  cover: Cover,
): Promise<{ data: Float64Array; cells: Int32Array }> {
  const { units } = cover.splits;
  const points = new TupleTable(cover.leaves.length);
  const tetrahedra = await tetrahedraOf(team, cover, points);
  const places = units.allToSpace(points.tuples.subarray(0, 3 * points.size));
  const [cells, crossings] = await march(team, tetrahedra, await signsAt(team, field, places));
  return {
    cells,
    data: await verticesOn(team, field, places, crossings, field.extent / Math.max(...units.ends)),
  };
}
