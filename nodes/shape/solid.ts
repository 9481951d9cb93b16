/** From triangles in any orientation to the solid that they bound. */
import { sharedCopy } from '../../numerics/parallel/shared.js';
import { type BoxTree, buildTree } from '../../numerics/sampled/box-tree.js';
import { type Solid, solidOf } from '../../numerics/sampled/distance.js';
import { faceNormals, type Triangles } from '../../numerics/sampled/normals.js';
import { alongRay, Rays } from '../../numerics/sampled/rays.js';
import { closed, noArea, type Sewn } from './closure.js';
import { boxAround, describePoint } from './shape.js';
import { next } from './side.js';

/** Triangles that meet two by two form a patch. */
interface Patches {
  readonly count: number;
  /** For each triangle: its patch, and 1 or -1 for whether it is oriented like the first of that. */
  readonly labels: Int32Array;
  readonly signs: Int8Array;
  /** Whether each patch is a closed shell with two sides. */
  readonly areShells: boolean;
}

function patchesOf({ cells, partners }: Sewn): Patches {
  const [labels, signs, pending] = [
    new Int32Array(cells.length / 3),
    new Int8Array(cells.length / 3),
    new Int32Array(cells.length / 3),
  ];
  let [count, areShells] = [0, true];
  for (let seed = signs.indexOf(0); seed >= 0; seed = signs.indexOf(0, seed), count++) {
    signs[seed] = 1;
    pending[0] = seed;
    for (let top = 1; top > 0; ) {
      const cell = pending[--top];
      labels[cell] = count;
      for (let side = 3 * cell; side < 3 * cell + 3; side++) {
        const other = (partners[side] / 3) | 0;
        const sign = cells[partners[side]] === cells[next(side)] ? signs[cell] : -signs[cell];
        if (partners[side] < 0 || signs[other] === -sign) {
          areShells = false;
        } else if (signs[other] === 0) {
          signs[other] = sign;
          pending[top++] = other;
        }
      }
    }
  }
  return { count, labels, signs, areShells };
}

/** About so many rays are cast in all, and at least so many from each patch. */
const [RAYS, RAYS_PER_PATCH] = [6000, 24];

/**
 * For each patch, 1 or -1 to make its normals point outward: a ray that leaves the solid crosses an even number of
 * triangles. Where the rays of a shell disagree it runs through another, and it counts as the outside of a solid.
 */
function outwardSigns(
  tree: BoxTree,
  origins: Int32Array,
  faces: Float64Array,
  { count, labels, signs, areShells }: Patches,
): { turns: Float64Array; crossing?: number[] } {
  const { vertices, cells, boxes } = tree;
  const [sizes, seen, outward, inward, volumes] = [0, 0, 0, 0, 0].map(() => new Float64Array(count));
  const [rays, lastVotes] = [new Rays(tree), new Map<number, number[]>()];
  for (const origin of origins) sizes[labels[origin]]++;
  const [centre, normal] = [
    [0, 0, 0],
    [0, 0, 0],
  ];
  for (let cell = 0; cell < origins.length; cell++) {
    const origin = origins[cell];
    const patch = labels[origin];
    for (let axis = 0; axis < 3; axis++) {
      // Not the centroid, which may lie on an edge of a wall that coincides with this one.
      centre[axis] =
        0.29 * vertices[3 * cells[3 * cell] + axis] +
        0.34 * vertices[3 * cells[3 * cell + 1] + axis] +
        0.37 * vertices[3 * cells[3 * cell + 2] + axis];
      normal[axis] = signs[origin] * faces[4 * origin + axis];
      volumes[patch] += faces[4 * origin + 3] * normal[axis] * (centre[axis] - boxes[axis]);
    }
    const stride = Math.ceil(Math.min(origins.length / RAYS, sizes[patch] / RAYS_PER_PATCH));
    if (seen[patch]++ % stride !== 0 || Math.abs(alongRay(normal)) < 0.01) continue;
    rays.cast(centre[0], centre[1], centre[2], cell);
    const isOutward = alongRay(normal) > 0 === (rays.crossings % 2 === 0);
    (isOutward ? outward : inward)[patch]++;
    lastVotes.set(2 * patch + Number(isOutward), [...centre]);
  }
  const isMixed = (patch: number): boolean => outward[patch] > 0 && inward[patch] > 0;
  const turns = volumes.map((volume, patch) =>
    (areShells && isMixed(patch) ? volume : outward[patch] - inward[patch]) < 0 ? -1 : 1,
  );
  const mixed = volumes.findIndex((_, patch) => isMixed(patch));
  return { turns, crossing: mixed < 0 ? undefined : lastVotes.get(2 * mixed + Number(turns[mixed] < 0)) };
}

/** The tree of the triangles that have an area. */
function treeOf(mesh: Triangles, faces: Float64Array): ReturnType<typeof buildTree> {
  const wanted = new Int32Array(mesh.cells.length / 3)
    .map((_, cell) => cell)
    .filter((cell) => faces[4 * cell + 3] > 0);
  if (wanted.length === 0) throw noArea();
  return buildTree(mesh.vertices, mesh.cells, 3, wanted);
}

export function solidOfSoup(soup: Triangles, warn: (message: string) => void): Solid {
  const { mesh, isPatched } = closed(soup, warn);
  const [faces, patches] = [faceNormals(mesh), patchesOf(mesh)];
  const { tree, origins } = treeOf(mesh, faces);
  const { turns, crossing } = outwardSigns(tree, origins, faces, patches);
  const { cells } = tree;
  for (let cell = 0; cell < origins.length; cell++) {
    if (turns[patches.labels[origins[cell]]] === patches.signs[origins[cell]]) continue;
    const vertex = cells[3 * cell];
    cells[3 * cell] = cells[3 * cell + 1];
    cells[3 * cell + 1] = vertex;
  }
  if (crossing) {
    const inside = patches.areShells
      ? 'The inside is the union of its parts'
      : 'What lies in two parts counts as outside';
    warn(
      `the mesh runs through itself, as near ${describePoint(crossing, boxAround(tree.boxes))}. ${inside}.`,
    );
  }
  const rule =
    patches.areShells && crossing ? 'winding' : patches.areShells && !isPatched ? 'normal' : 'parity';
  return solidOf(tree, rule);
}

/** For a mesh that is closed and oriented already. */
export function solidOfMesh({ vertices, cells }: Triangles): Solid {
  const mesh = { vertices: sharedCopy(vertices), cells };
  return solidOf(treeOf(mesh, faceNormals(mesh)).tree, 'normal');
}
