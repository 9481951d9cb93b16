/** Vectors as arrows that start at evenly spread points. */
import {
  Group,
  InstancedMesh,
  LatheGeometry,
  Matrix4,
  MeshBasicMaterial,
  BackSide,
  Quaternion,
  Vector2,
  Vector3,
} from 'three';

const WANTED = 1000;

/** Points no closer to each other than `gap`. Places lie in the unit ball. */
function scatter(places: ArrayLike<number>, gap: number): number[] {
  const count = places.length / 3;
  const cells = new Map<number, number[]>();
  const chosen: number[] = [];
  const isNear = (i: number, j: number): boolean =>
    (places[3 * i] - places[3 * j]) ** 2 +
      (places[3 * i + 1] - places[3 * j + 1]) ** 2 +
      (places[3 * i + 2] - places[3 * j + 2]) ** 2 <
    gap * gap;
  for (let i = 0; i < count; i++) {
    let cell = 0;
    for (let axis = 0; axis < 3; axis++) cell = 1024 * cell + Math.floor(places[3 * i + axis] / gap);
    if (cells.get(cell)?.some((j) => isNear(i, j))) continue;
    chosen.push(i);
    for (let k = 0; k < 27; k++) {
      const neighbour =
        cell + ((k % 3) - 1) + 1024 * ((Math.floor(k / 3) % 3) - 1) + 1024 ** 2 * (Math.floor(k / 9) - 1);
      cells.set(neighbour, [...(cells.get(neighbour) ?? []), i]);
    }
  }
  return chosen;
}

/** Along y, of length 1, and fatter by `rim` all round. */
const arrowShape = (rim: number): LatheGeometry =>
  new LatheGeometry(
    [
      [0, -rim],
      [0.03 + rim, -rim],
      [0.03 + rim, 0.62 - rim],
      [0.13 + 1.5 * rim, 0.62 - rim],
      [0, 1 + 3 * rim],
    ].map(([r, y]) => new Vector2(r, y)),
    8,
  );

/** Dark with a white outline, which shows on any colour. */
const LAYERS = [
  [arrowShape(0), new MeshBasicMaterial({ color: '#14181f' })],
  [arrowShape(0.018), new MeshBasicMaterial({ color: '#ffffff', side: BackSide })],
] as const;

export class Arrows extends Group {
  private spots:
    | { readonly places: ArrayLike<number>; readonly gap: number; readonly points: number[] }
    | undefined;

  /** Returns the length of a vector that gets the longest arrow: `common`, or else the greatest that is drawn. */
  show(places: ArrayLike<number>, vectors: Float64Array | undefined, common: number | undefined): number {
    for (const child of this.children) if (child instanceof InstancedMesh) child.dispose();
    this.clear();
    if (vectors === undefined) return 0;
    if (this.spots?.places !== places) {
      const gap = Math.max(0.01, 0.1 * Math.sqrt(scatter(places, 0.1).length / WANTED));
      this.spots = { places, gap, points: scatter(places, gap) };
    }
    const { gap, points } = this.spots;
    const along = new Vector3(0, 1, 0);
    const drawn = points.map((i) => new Vector3().fromArray(vectors, 3 * i));
    const greatest = common ?? Math.max(0, ...drawn.map(({ x, y, z }) => Math.hypot(x, y, z) || 0));
    const poses = points.flatMap((i, k) => {
      const vector = drawn[k].divideScalar(greatest);
      const length = vector.length();
      if (!(length > 1e-3)) return [];
      const turn = new Quaternion().setFromUnitVectors(along, vector.normalize());
      const [size, girth] = [1.9 * gap * length, 1.6 * gap * length ** 0.6];
      return [
        new Matrix4().compose(new Vector3().fromArray(places, 3 * i), turn, new Vector3(girth, size, girth)),
      ];
    });
    for (const [shape, material] of LAYERS) {
      const mesh = new InstancedMesh(shape, material, poses.length);
      poses.forEach((pose, i) => mesh.setMatrixAt(i, pose));
      this.add(mesh);
    }
    return greatest;
  }
}
