import type { Series } from '../graph/loop/frames.js';
import type { Figure } from '../graph/report/content.js';
import type { FileContent, FileSet } from '../graph/study/files.js';
import type { Matrix, Vector } from './assembly/layout.js';
import type { Geometry, Slab } from './geometry/geometry.js';
import type { Sketch } from './mesh/budget.js';
import type { Piecewise } from './mesh/conditions.js';
import type { Mesh } from './mesh/mesh.js';
import type { Drawing } from './output/drawing.js';
import type { Peak } from './shape/peaks.js';
import type { Shape } from './shape/shape.js';
import type { Fixed } from './solve/fixed.js';
import type { KeptJacobian } from './solve/newton.js';
import type { KeptFactor } from './solve/reuse.js';
import type { Rotations } from './solve/rotations.js';
import type { Field, Space } from './space/space.js';

/** What an edge of each type carries. */
export interface Ports {
  readonly number: number;
  readonly boolean: boolean;
  readonly text: string;
  readonly json: unknown;
  readonly file: FileContent;
  readonly files: FileSet;
  readonly figure: Figure;
  readonly drawing: Drawing;
  /** Rows with the same keys. */
  readonly table: readonly Readonly<Record<string, unknown>>[];
  readonly series: Series;
  readonly shape: Shape;
  readonly peaks: readonly Peak[];
  readonly mesh: Mesh;
  readonly space: Space;
  readonly field: Field;
  /** The parts of a mixed solution, by name. */
  readonly fields: Readonly<Record<string, Field>>;
  readonly geometry: Geometry;
  readonly slab: Slab;
  readonly matrix: Matrix;
  readonly vector: Vector;
  readonly factor: KeptFactor;
  readonly rotations: Rotations;
  readonly piecewise: Piecewise;
  readonly fixed: Fixed;
  readonly jacobian: KeptJacobian;
  /** For each unknown, the part of the surface on which it is fixed only up to a constant, or -1. Empty if there is none. */
  readonly parts: Int32Array;
  /** A number for each cell of a mesh. */
  readonly indicators: Float64Array;
  /** Some cells of a mesh, by their numbers. */
  readonly cells: Int32Array;
}

/** What is known of a value before it is computed. Nothing is known of the output of a user's node. */
export type SketchOf<Port extends keyof Ports> =
  | (Port extends 'shape'
      ? (() => Shape) & Pick<Shape, 'sheet'>
      : Port extends 'mesh' | 'space' | 'field' | 'geometry' | 'slab' | 'matrix'
        ? Sketch
        : never)
  | undefined;
