/** The triangles of flat patches, glued along their seams and bent to their circles. */
import { DisjointSets } from '../../../numerics/disjoint-sets.js';
import { previous } from '../../shape/side.js';
import { UNNAMED } from '../mesh.js';
import type { Atlas } from '../sheet/atlas.js';
import { type Circle, isCircle } from './curve.js';
import type { Link, Triangulation } from './delaunay.js';

/** A side on a circle, with the angles of its start and its end. */
interface Arc {
  readonly circle: Circle;
  readonly angles: readonly number[];
}

/**
 * The blending of Szabó and Babuška: with the arc's offset d(s) from its chord, for s from -1 to 1, a point moves by
 * 4ab·d(b - a)/(1 - (b - a)²), where a and b are the barycentric coordinates of the arc's ends.
 * That is smooth, and its j-th derivatives are O(hʲ), which keeps the order of the elements.
 */
function bend(
  { circle: { radius }, angles: [from, to] }: Arc,
  a: number,
  b: number,
  point: Float64Array,
): void {
  if (a * b === 0) return;
  const [s, half, middle] = [b - a, (to - from) / 2, (from + to) / 2];
  const factor = (4 * a * b * radius) / (1 - s * s);
  const [outward, along] = [Math.cos(s * half) - Math.cos(half), Math.sin(s * half) - s * Math.sin(half)];
  point[0] += factor * (outward * Math.cos(middle) - along * Math.sin(middle));
  point[1] += factor * (outward * Math.sin(middle) + along * Math.cos(middle));
}

/** Joins the ends of links that have the same place in the same list of cuts. `firsts` are each patch's first point. */
function seamsOf(meshes: readonly Triangulation[], firsts: readonly number[]): DisjointSets {
  const [sets, known] = [new DisjointSets(firsts[meshes.length]), new Map<number[], Map<number, number>>()];
  meshes.forEach(({ links }, patch) => {
    for (const { curve, shares, ends } of links) {
      const points = known.get(curve.cuts) ?? new Map<number, number>();
      known.set(curve.cuts, points);
      shares.forEach((t, i) => {
        const point = firsts[patch] + ends[i];
        sets.join(points.get(t) ?? point, point);
        points.set(t, point);
      });
    }
  });
  return sets;
}

function arcOf({ curve: { path }, shares, ends }: Link, start: number): Arc | undefined {
  if (!isCircle(path)) return undefined;
  const angles = shares.map((t) => path.start + t * path.sweep);
  return { circle: path, angles: ends[0] === start ? angles : angles.toReversed() };
}

export function atlasOfPatches(meshes: readonly Triangulation[]): Atlas {
  const firsts = [0];
  for (const { points } of meshes) firsts.push(firsts[firsts.length - 1] + points.length / 2);
  const seams = seamsOf(meshes, firsts);
  const count = meshes.reduce((sum, { inside }) => sum + inside.length, 0);
  const [cells, parts, patches] = [
    new Int32Array(3 * count),
    new Int32Array(3 * count),
    new Int32Array(count),
  ];
  const [corners, arcs, names] = [new Float64Array(6 * count), new Map<number, Arc>(), [UNNAMED]];
  let side = 0;
  meshes.forEach((mesh, patch) => {
    for (const cell of mesh.inside) {
      patches[side / 3] = patch;
      // Backwards, which is anticlockwise.
      for (let own = 3 * cell + 2; own >= 3 * cell; own--, side++) {
        const point = mesh.cells[own];
        cells[side] = seams.find(firsts[patch] + point);
        corners[2 * side] = mesh.points[2 * point];
        corners[2 * side + 1] = mesh.points[2 * point + 1];
        if (mesh.sideLinks[previous(own)] < 0) continue;
        const link = mesh.links[mesh.sideLinks[previous(own)]];
        const [{ name = UNNAMED }, arc] = [link.curve, arcOf(link, point)];
        parts[side] = names.includes(name) ? names.indexOf(name) : names.push(name) - 1;
        if (arc) arcs.set(side, arc);
      }
    }
  });
  const locate: Atlas['locate'] = (cell, s, t, point) => {
    const at = 6 * cell;
    for (let axis = 0; axis < 2; axis++) {
      const origin = corners[at + axis];
      point[axis] = origin + s * (corners[at + 2 + axis] - origin) + t * (corners[at + 4 + axis] - origin);
    }
    point[2] = patches[cell];
    for (let i = 0; i < 3 && arcs.size > 0; i++) {
      const arc = arcs.get(3 * cell + i);
      if (arc) bend(arc, [1 - s - t, s, t][i], [s, t, 1 - s - t][i], point);
    }
  };
  return { vertexCount: firsts[meshes.length], cells, names, parts, isCurved: arcs.size > 0, locate };
}
