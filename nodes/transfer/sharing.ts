/** The triangles that share a point on an edge or at a vertex. A discontinuous field has a value in each. */
import { emptySites, type Sites } from '../geometry/sample.js';
import type { Mesh } from '../mesh/mesh.js';

/** A point this near to an edge, as a share of the triangle, was meant to lie on it. */
const ON_EDGE = 1e-6;

export interface Sharing {
  readonly sites: Sites;
  /** For each of them, the number of the given site that it stands for. */
  readonly owners: readonly number[];
}

export function sharingOf({ cells }: Mesh, given: Sites): Sharing {
  const found = Array.from(given.cells).flatMap((own, owner) => {
    const [s, t] = given.xi.subarray(3 * owner);
    const shares = new Map(
      [1 - s - t, s, t].flatMap((share, i) =>
        share > ON_EDGE ? [[cells[3 * own + i], share] as const] : [],
      ),
    );
    if (shares.size === 3) return [{ owner, cell: own, xi: [s, t] }];
    const vertices = [...shares.keys()];
    const around = [];
    for (let at = cells.indexOf(vertices[0]); at >= 0; at = cells.indexOf(vertices[0], at + 1)) {
      const cell = Math.floor(at / 3);
      const corners = [...cells.subarray(3 * cell, 3 * cell + 3)];
      if (vertices.every((vertex) => corners.includes(vertex)))
        around.push({ owner, cell, xi: corners.slice(1).map((vertex) => shares.get(vertex) ?? 0) });
    }
    return around;
  });
  const sites = emptySites(found.length);
  found.forEach(({ cell, xi }, i) => {
    sites.cells[i] = cell;
    sites.xi.set(xi, 3 * i);
  });
  return { sites, owners: found.map(({ owner }) => owner) };
}

/** From a row of values for each sharing site, their mean for each given one. */
export function meansOf({ owners }: Sharing, rows: readonly (readonly number[])[]): number[][] {
  const groups: (readonly number[])[][] = [];
  owners.forEach((owner, i) => (groups[owner] ??= []).push(rows[i]));
  return groups.map((group) =>
    group[0].map((_, c) => group.reduce((sum, row) => sum + row[c], 0) / group.length),
  );
}
