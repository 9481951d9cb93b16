/** Writes the mesh and the image that the examples start from. It runs from the project's root. */
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';

type Point = readonly number[];

const FOLDER = 'pipelines/examples';

const mix = (...terms: (readonly [number, Point])[]): Point =>
  [0, 1, 2].map((axis) => terms.reduce((total, [factor, point]) => total + factor * point[axis], 0));
const unit = (a: Point): Point => mix([1 / Math.hypot(...a), a]);
const cross = (a: Point, b: Point): Point =>
  [1, 2, 0].map((i) => a[i] * b[(i + 1) % 3] - a[(i + 1) % 3] * b[i]);

/** A tube around a trefoil knot, with a spiral band painted on it as the attribute "heat". */
function knot(rings: number, around: number): Buffer {
  const curve = (t: number): Point => [
    Math.sin(t) + 2 * Math.sin(2 * t),
    Math.cos(t) - 2 * Math.cos(2 * t),
    -1.3 * Math.sin(3 * t),
  ];
  const [vertices, faces]: Buffer[][] = [[], []];
  const vertexAt = (i: number, j: number): number => (i % rings) * around + (j % around);
  for (let i = 0; i < rings; i++) {
    const t = (2 * Math.PI * i) / rings;
    const tangent = unit(mix([1, curve(t + 1e-4)], [-1, curve(t - 1e-4)]));
    const side = unit(cross(tangent, [0, 0, 1]));
    for (let j = 0; j < around; j++) {
      const angle = (2 * Math.PI * j) / around;
      const point = mix(
        [1, curve(t)],
        [0.42 * Math.cos(angle), side],
        [0.42 * Math.sin(angle), cross(tangent, side)],
      );
      vertices.push(Buffer.from(Float32Array.of(...point, Math.exp(3 * Math.cos(angle - 9 * t) - 3)).buffer));
      const [a, b, c, d] = [vertexAt(i, j), vertexAt(i, j + 1), vertexAt(i + 1, j + 1), vertexAt(i + 1, j)];
      faces.push(Buffer.of(4), Buffer.from(Uint16Array.of(a, b, c, d).buffer));
    }
  }
  const header = [
    'ply',
    'format binary_little_endian 1.0',
    `element vertex ${rings * around}`,
    ...['x', 'y', 'z', 'heat'].map((name) => `property float ${name}`),
    `element face ${rings * around}`,
    'property list uchar ushort vertex_indices',
    'end_header\n',
  ];
  return Buffer.concat([Buffer.from(header.join('\n')), ...vertices, ...faces]);
}

/** A mask of a piece of dendrite with two spines, in micrometres. It is made up, and no scan. */
function dendrite(): Buffer {
  const [sizes, voxel, origin] = [[120, 72, 48], 0.03, [-1.8, -0.6, -0.7]] as const;
  /** Each is all that lies within a radius of a segment. */
  const limbs: readonly (readonly [Point, Point, number])[] = [
    [[-1.2, 0, 0], [1.2, 0, 0], 0.42],
    [[-0.5, 0, 0], [-0.7, 0.95, 0], 0.16],
    [[-0.7, 1, 0], [-0.72, 1.05, 0], 0.36],
    [[0.5, 0, 0], [0.75, 0.75, 0.2], 0.22],
    [[0.75, 0.8, 0.2], [0.8, 0.85, 0.2], 0.3],
  ];
  const mask = new Uint8Array(sizes[0] * sizes[1] * sizes[2]).map((_, i) => {
    const point = mix(
      [1, origin],
      [voxel, [i % sizes[0], Math.floor(i / sizes[0]) % sizes[1], Math.floor(i / sizes[0] / sizes[1])]],
    );
    const shares = limbs.map(([from, to, radius]) => {
      const [offset, along] = [mix([1, point], [-1, from]), mix([1, to], [-1, from])];
      const t = offset.reduce((total, x, axis) => total + x * along[axis], 0) / Math.hypot(...along) ** 2;
      return Math.exp(
        (radius - Math.hypot(...mix([1, offset], [-Math.max(0, Math.min(1, t)), along]))) / 0.06,
      );
    });
    return Number(shares.reduce((a, b) => a + b) > 1);
  });
  const header = [
    'NRRD0004',
    'type: uint8',
    'dimension: 3',
    'space dimension: 3',
    `sizes: ${sizes.join(' ')}`,
    `space directions: (${voxel},0,0) (0,${voxel},0) (0,0,${voxel})`,
    `space origin: (${origin.join(',')})`,
    'encoding: gzip\n\n',
  ];
  return Buffer.concat([Buffer.from(header.join('\n')), gzipSync(mask, { level: 9 })]);
}

writeFileSync(`${FOLDER}/knot.ply`, knot(216, 28));
writeFileSync(`${FOLDER}/dendrite.nrrd`, dendrite());
