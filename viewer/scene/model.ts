/** The surface of one frame with its colours, as objects for three.js. All frames are scaled alike, into the unit ball. */
import {
  BufferAttribute,
  BufferGeometry,
  CanvasTexture,
  Group,
  LinearFilter,
  Mesh,
  MeshBasicMaterial,
  Vector3,
} from 'three';
import type { PackedSurface, Range, Scene } from '../../nodes/output/scene.js';
import { Arrows } from './arrows.js';
import type { ColourScale } from './colours.js';
import { MISSING, SurfaceMaterial } from './materials.js';
import { Streamlines } from './streamlines.js';
import { unionOf } from './quantities.js';
import { valuesOf, wholeNumbers } from './unpack.js';

export interface Paint {
  readonly values: Float64Array;
  /** That of the values. */
  readonly range: Range;
  readonly scale: ColourScale;
  readonly hasContours: boolean;
}

export class Model extends Group {
  readonly surface = new Mesh(new BufferGeometry(), new SurfaceMaterial());
  readonly edges = new Mesh(
    this.surface.geometry,
    new MeshBasicMaterial({ color: '#14181f', wireframe: true, transparent: true, opacity: 0.3 }),
  );
  readonly arrows = new Arrows();
  readonly streamlines = new Streamlines();
  readonly radius: number;
  /** The sides of the box that holds all frames. */
  readonly sides: Vector3;
  private readonly centre: readonly number[];
  private last: { readonly key: string; readonly geometry: Promise<BufferGeometry> } | undefined;

  constructor(private readonly source: Scene) {
    super();
    const box = [0, 1, 2].map((axis) =>
      unionOf(source.frames.map(({ surface }) => surface.coordinates[axis].range)),
    );
    this.centre = box.map(([low, high]) => (low + high) / 2);
    this.radius = Math.hypot(...box.map(([low, high]) => high - low)) / 2 || 1;
    this.sides = new Vector3(...box.map(([low, high]) => (high - low) / this.radius));
    this.add(this.surface, this.edges, this.streamlines, this.arrows);
  }

  get places(): ArrayLike<number> {
    return this.surface.geometry.getAttribute('position')?.array ?? [];
  }

  /** In the user's coordinates. */
  pointAt(place: Vector3): number[] {
    return place.toArray().map((x, axis) => this.centre[axis] + this.radius * x);
  }

  /** Frames that share a surface unpack it once. */
  geometryOf(surface: PackedSurface): Promise<BufferGeometry> {
    const key = JSON.stringify(surface);
    if (this.last?.key !== key) this.last = { key, geometry: this.unpack(surface) };
    return this.last.geometry;
  }

  show(geometry: BufferGeometry, paint: Paint | undefined): void {
    if (geometry !== this.surface.geometry) this.surface.geometry.dispose();
    this.surface.geometry = this.edges.geometry = geometry;
    const { uniforms } = this.surface.material;
    const level = geometry.getAttribute('level') as BufferAttribute;
    level.needsUpdate = true;
    if (paint === undefined) return void level.array.fill(MISSING);

    const {
      values,
      range: [least, greatest],
      scale: {
        range: [low, high],
        strip,
        interval,
      },
      hasContours,
    } = paint;
    const width = greatest - least;
    for (let i = 0; i < values.length; i++)
      level.array[i] = Number.isNaN(values[i]) ? MISSING : (values[i] - least) / (width || 1);
    uniforms.toColour.value.set(least - low, width).divideScalar(high - low);
    uniforms.toContour.value.set(
      (least / interval) % 1,
      hasContours && width > 1e-3 * interval ? width / interval : 0,
    );
    uniforms.colours.value?.dispose();
    uniforms.colours.value = Object.assign(new CanvasTexture(strip), {
      generateMipmaps: false,
      minFilter: LinearFilter,
    });
  }

  private async unpack({ coordinates, triangles, normal }: PackedSurface): Promise<BufferGeometry> {
    const [points, corners, normals] = await Promise.all([
      valuesOf(this.source, coordinates),
      wholeNumbers(this.source, triangles),
      normal && valuesOf(this.source, normal.columns),
    ]);
    const places = new Float32Array(points.length).map(
      (_, i) => (points[i] - this.centre[i % 3]) / this.radius || 0,
    );
    const geometry = new BufferGeometry()
      .setIndex(new BufferAttribute(new Uint32Array(corners.buffer), 1))
      .setAttribute('position', new BufferAttribute(places, 3))
      .setAttribute('level', new BufferAttribute(new Float32Array(places.length / 3), 1));
    if (normals)
      geometry.setAttribute(
        'normal',
        new BufferAttribute(
          new Float32Array(normals).map((x) => x || 0),
          3,
        ),
      );
    else geometry.computeVertexNormals();
    return geometry;
  }
}
