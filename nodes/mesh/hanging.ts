/**
 * Hanging nodes. Where a cube meets a larger one, its nodes on that face or edge are replaced by its
 * parent's, and get their values by interpolation. So every cube has (k + 1)³ unknowns.
 *
 * A cube's code is 0 if nothing hangs. Otherwise, for each axis a, bit a says in which half of its parent
 * it lies, bit 3 + a that its outer face across a hangs, and bit 6 + a that its outer edge along a does.
 */

export interface Constraint {
  /** For each node, with x fastest: where its unknown lies, in halves of the cube's edge from its low corner. */
  readonly offsets: Int8Array;
  readonly hanging: Uint8Array;
  /** The value at node targets[i] gets weights[i] times the unknown in the place sources[i]. */
  readonly targets: Uint8Array;
  readonly sources: Uint8Array;
  readonly weights: Float64Array;
}

function lagrange(degree: number, node: number, t: number): number {
  let value = 1;
  for (let other = 0; other <= degree; other++)
    if (other !== node) value *= (degree * t - other) / (node - other);
  return value;
}

function makeConstraint(degree: number, code: number): Constraint {
  const bit = (place: number): number => (code >> place) & 1;
  const axes = [0, 1, 2];
  const nodes = Array.from({ length: (degree + 1) ** 3 }, (_, node) =>
    axes.map((a) => Math.floor(node / (degree + 1) ** a) % (degree + 1)),
  );
  const hangs = (index: readonly number[]): boolean => {
    const isOuter = axes.map((a) => index[a] === bit(a) * degree);
    return axes.some(
      (a) => (bit(3 + a) && isOuter[a]) || (bit(6 + a) && isOuter[(a + 1) % 3] && isOuter[(a + 2) % 3]),
    );
  };
  const hanging = [...nodes.keys()].filter((node) => hangs(nodes[node]));
  const terms = hanging
    .flatMap((target) =>
      hanging.map((source) => ({
        target,
        source,
        weight: axes.reduce(
          (product, a) =>
            product * lagrange(degree, nodes[source][a], (bit(a) + nodes[target][a] / degree) / 2),
          1,
        ),
      })),
    )
    .filter(({ weight }) => weight !== 0);
  return {
    offsets: Int8Array.from(
      nodes.flatMap((index) =>
        index.map((i, a) => (hangs(index) ? (4 * i) / degree - 2 * bit(a) : (2 * i) / degree)),
      ),
    ),
    hanging: Uint8Array.from(hanging),
    targets: Uint8Array.from(terms, ({ target }) => target),
    sources: Uint8Array.from(terms, ({ source }) => source),
    weights: Float64Array.from(terms, ({ weight }) => weight),
  };
}

const constraints: Constraint[] = [];

/** For degree 1 or 2. */
export const constraintOf = (degree: number, code: number): Constraint =>
  (constraints[2 * code + degree - 1] ??= makeConstraint(degree, code));

const held = new Float64Array(27);

function apply(
  { hanging, weights }: Constraint,
  to: Uint8Array,
  from: Uint8Array,
  values: Float64Array,
  at: number,
  stride: number,
): void {
  for (let i = 0; i < hanging.length; i++) {
    held[hanging[i]] = values[at + stride * hanging[i]];
    values[at + stride * hanging[i]] = 0;
  }
  for (let i = 0; i < weights.length; i++) values[at + stride * to[i]] += weights[i] * held[from[i]];
}

/** Turns a cube's unknowns, which start at `at`, into the values at its own nodes. */
export const interpolateHanging = (constraint: Constraint, values: Float64Array, at: number): void =>
  apply(constraint, constraint.targets, constraint.sources, values, at, 1);

/** The transpose: hands what belongs to the hanging nodes on to the unknowns. */
export const distributeHanging = (
  constraint: Constraint,
  values: Float64Array,
  at: number,
  stride: number,
): void => apply(constraint, constraint.sources, constraint.targets, values, at, stride);
