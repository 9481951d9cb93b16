/**
 * What a user's own nodes see of the values on edges. It is kept in later releases, so it imports nothing, and
 * names only the documented parts. A test holds the library's own types against it.
 */
declare const insides: unique symbol;

/** Only the library's nodes make such a value, and all that is not named beside this may change. */
interface Opaque<Type extends string> {
  readonly [insides]: Type;
}

type Row = Readonly<Record<string, unknown>>;

interface Mesh extends Opaque<'mesh'> {
  /** Three coordinates each. */
  readonly vertices: Float64Array;
  /** The vertices of each cell, one cell after the other. */
  readonly cells: Int32Array;
}

interface Space extends Opaque<'space'> {
  readonly mesh: Mesh;
  readonly degree: number;
  readonly components: number;
  readonly nodeCount: number;
  /** The nodes of each cell, one cell after the other. */
  readonly cellNodes: Int32Array;
  /** Three coordinates for each node. */
  readonly points: Float64Array;
}

interface Field {
  readonly space: Space;
  /** Component c at node i is values[i·components + c]. */
  readonly values: Float64Array;
}

interface Vector extends Opaque<'vector'> {
  /** One for each test function. */
  readonly values: Float64Array;
}

interface NamedArray {
  readonly name: string;
  readonly components: number;
  /** Component c at point i is values[i·components + c]. */
  readonly values: Float64Array;
}

interface Drawing {
  /** Three coordinates each. */
  readonly points: Float64Array;
  /** Three points each. */
  readonly triangles: Int32Array;
  readonly arrays: readonly NamedArray[];
  readonly frames: readonly (NamedArray & { readonly labels: Readonly<Record<string, number>> })[];
}

/** By the type of the port. Any other carries `unknown`, which a node can pass on. */
export interface PublicPorts {
  readonly number: number;
  readonly boolean: boolean;
  readonly text: string;
  readonly file: string | Uint8Array | readonly (string | Uint8Array)[];
  readonly drawing: Drawing;
  readonly table: readonly Row[];
  readonly series: AsyncIterable<Row> & { readonly length: number };
  readonly mesh: Mesh;
  readonly space: Space;
  readonly field: Field;
  readonly vector: Vector;
  /** A number for each cell of a mesh. */
  readonly indicators: Float64Array;
  /** Some cells of a mesh, by their numbers. */
  readonly cells: Int32Array;
}
