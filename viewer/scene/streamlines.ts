/** Streamlines as ribbons that lie on the surface. They are wider where the flow is faster, and have arrowheads. */
import { BufferGeometry, DoubleSide, Float32BufferAttribute, Mesh, ShaderMaterial, Vector3 } from 'three';
import type { PackedArray, Scene } from '../../nodes/output/scene.js';
import type { Foot, Locator } from './locator.js';
import { GAP, locatorOf, traceLines } from './tracing.js';
import { valuesOf } from './unpack.js';

/** So many steps lie between two arrowheads. */
const HEAD_STEPS = 44;
/** The size and the level of a head's pale edge, and of its dark middle. */
const HEAD_LAYERS = [
  [1.45, 1],
  [1, 0],
];

/** Moving along the line of sight keeps a ribbon in front of the facets that it crosses, from either side. */
const vertexShader = `
attribute float level;
varying float share;
void main() {
  share = level;
  vec3 seen = (modelViewMatrix * vec4(position, 1.0)).xyz;
  gl_Position = projectionMatrix * vec4(seen - min(0.006, 0.1 * length(seen)) * normalize(seen), 1.0);
}`;

/** Dark with a pale edge, which shows on any colour. `share` runs from -1 to 1 across a ribbon. */
const fragmentShader = `
varying float share;
void main() {
  float blur = 0.5 * fwidth(share) + 1e-3;
  float ink = 1.0 - smoothstep(0.5 - blur, 0.5 + blur, abs(share));
  gl_FragColor = mix(vec4(1.0, 1.0, 1.0, 0.5), vec4(0.06, 0.08, 0.11, 1.0), ink);
}`;

const halfWidthOf = ({ vector }: Foot): number => GAP * (0.05 + 0.09 * Math.sqrt(vector.length()));

function ribbonsOf(lines: readonly (readonly Foot[])[]): BufferGeometry {
  const [places, levels, corners]: number[][] = [[], [], []];
  const add = (place: Vector3, offset: Vector3, times: number, level: number): number => {
    places.push(place.x + times * offset.x, place.y + times * offset.y, place.z + times * offset.z);
    return levels.push(level) - 1;
  };
  const heads: (readonly [Foot, Vector3])[] = [];
  lines.forEach((line, number) => {
    // Staggered, so that the heads of neighbours form no rows.
    const firstHead = 2 + Math.floor(((0.618 * number) % 1) * (Math.min(HEAD_STEPS, line.length) - 4));
    let previous = new Vector3();
    line.forEach((foot, i) => {
      const side = foot.normal.clone().cross(foot.vector).setLength(halfWidthOf(foot));
      previous = side.dot(previous) < 0 ? side.negate() : side;
      const left = add(foot.place, side, -1, -1);
      add(foot.place, side, 1, 1);
      if (i > 0) corners.push(left - 2, left - 1, left, left - 1, left + 1, left);
      if (i % HEAD_STEPS === firstHead) heads.push([foot, side]);
    });
  });
  for (const [{ place, vector }, side] of heads) {
    const wing = side.clone().setLength(0.1 * GAP + side.length());
    const forward = vector.clone().setLength(1.6 * wing.length());
    for (const [size, level] of HEAD_LAYERS) {
      const back = place.clone().addScaledVector(forward, -0.7 * size);
      corners.push(
        add(place, forward, 1.3 * size, level),
        add(back, wing, -size, level),
        add(back, wing, size, level),
      );
    }
  }
  return new BufferGeometry()
    .setIndex(corners)
    .setAttribute('position', new Float32BufferAttribute(places, 3))
    .setAttribute('level', new Float32BufferAttribute(levels, 1));
}

export class Streamlines extends Mesh {
  private last:
    | { readonly surface: BufferGeometry; readonly locator: Locator; readonly flow: PackedArray }
    | undefined;

  constructor() {
    super(
      undefined,
      new ShaderMaterial({
        vertexShader,
        fragmentShader,
        side: DoubleSide,
        transparent: true,
        depthWrite: false,
      }),
    );
  }

  /** They are traced anew only for another surface or another array. */
  async show(scene: Scene, surface: BufferGeometry, flow: PackedArray | undefined): Promise<void> {
    const kept = this.last?.surface === surface ? this.last : undefined;
    if (flow && flow !== kept?.flow) {
      const vectors = await valuesOf(scene, flow.columns);
      const locator =
        kept?.locator ?? locatorOf(surface.getAttribute('position').array, surface.index?.array ?? []);
      this.geometry.dispose();
      this.geometry = ribbonsOf(traceLines(locator, vectors));
      this.last = { surface, locator, flow };
    }
    this.visible = flow !== undefined;
  }
}
