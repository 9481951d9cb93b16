/** The rigid motions that map a component of the surface to itself. They have no strain, so only friction resists them. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { symmetricEigenpairs } from '../../numerics/eigen/dense.js';
import { ZERO } from '../../numerics/formula/expression.js';
import { sharedFloat64 } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { addMultiple, dot, scale } from '../../numerics/vector.js';
import { assembleVector } from '../assembly/assembler.js';
import { FormReader } from '../assembly/form.js';
import { asOwnSettings } from '../assembly/gaps.js';
import { integrateItems } from '../assembly/reduce.js';
import type { Context } from '../assembly/scope.js';
import { builtin } from '../builtin.js';
import { rimCells } from '../geometry/rim.js';
import { requireMesh } from '../mesh/mesh.js';
import { sidesOf } from '../shape/shape.js';
import { type Components, componentsOf, nodeComponents } from '../space/components.js';
import { dofCountOf, holdsVectors, type Space } from '../space/space.js';
import { digits } from './means.js';

/** What the port `rotations` carries. */
export interface Rotations {
  readonly space: Space;
  /** Entry k holds ∫ r·v for the k-th rotation r of each component, or zeros where that has fewer. */
  readonly weights: readonly Float64Array[];
}

/** Three translations and three rotations, in coordinates Y that are about 1 in the box. */
const AXES = ['[1, 0, 0]', '[0, 1, 0]', '[0, 0, 1]'];
const MOTIONS = [...AXES, ...AXES.map((axis) => `cross(${axis}, Y)`)];
const PAIRS = MOTIONS.flatMap((a, i) => MOTIONS.slice(0, i + 1).map((b) => [a, b]));

/** The products of two motions: as a whole, in their normal parts, and in the errors that the mesh makes in those. */
const PRODUCTS = [
  (a: string, b: string) => `dot(${a}, ${b})`,
  (a: string, b: string) => `dot(${a}, extend(n))*dot(${b}, extend(n))`,
  (a: string, b: string) => `dot(${a}, n - extend(n))*dot(${b}, n - extend(n))`,
];

/** On a rim, the parts of two motions that its conditions forbid. They count like normal parts. */
const FORBIDDEN = PAIRS.map(
  ([a, b]) => `size*(across*dot(${a}, m)*dot(${b}, m) + along*dot(${a}, tau)*dot(${b}, tau))`,
);

/** The normal share of a motion: up to rounding, up to which it always counts as tangential, and up to which it may. */
const [EXACT, SLIGHT, MOST] = [1e-5, 3e-3, 3e-2];

/** For each component, the integral of each integrand. The rule is low, since a tangential motion is so at every point. */
async function integralsOf(
  team: Team,
  context: Context,
  { labels, count }: Components,
  integrands: readonly string[],
  measure: 'ds' | 'dr' = 'ds',
): Promise<Float64Array[]> {
  const reader = new FormReader(context);
  const weighted = integrands.map(
    (integrand) => reader.read(`${integrand} * ${measure}`).get(measure) ?? ZERO,
  );
  const { results, facets } = await integrateItems(team, reader, measure, weighted, { ds: 2, dr: 3 });
  const { length } = integrands;
  const sums = Array.from({ length: count }, () => new Float64Array(length));
  for (let item = 0; item * length < results.length; item++)
    addMultiple(
      sums[labels[facets ? facets.cells[2 * item] : item]],
      1,
      results.subarray(item * length, (item + 1) * length),
    );
  return sums;
}

/** aᵀ G b, for the lower triangle of G. */
function productIn(triangle: Float64Array, a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0, k = 0; i < a.length; i++)
    for (let j = 0; j <= i; j++) sum += triangle[k++] * (a[i] * b[j] + (j < i ? a[j] * b[i] : 0));
  return sum;
}

/** The combinations of the motions that are tangential, each with the share by which it is not. */
async function tangentialMotions(
  team: Team,
  integrals: Float64Array,
): Promise<{ factors: Float64Array; share: number }[]> {
  const [whole, normal, error] = PRODUCTS.map((_, i) => integrals.subarray(i * PAIRS.length));
  const pairs = await symmetricEigenpairs(team, MOTIONS.length, (i, j) => whole[(i * (i + 1)) / 2 + j]);
  const basis = pairs
    .filter(({ value }) => value > 1e-12 * pairs[0].value)
    .map(({ value, vector }) => scale(vector, 1 / Math.sqrt(value)));
  if (basis.length < MOTIONS.length) return [];
  const motions = await symmetricEigenpairs(team, basis.length, (i, j) =>
    productIn(normal, basis[i], basis[j]),
  );
  return motions.flatMap(({ value, vector }) => {
    const factors = vector.map((_, i) =>
      dot(
        vector,
        Float64Array.from(basis, (each) => each[i]),
      ),
    );
    const [share, noise] = [value, productIn(error, factors, factors)].map((square) =>
      Math.sqrt(Math.abs(square)),
    );
    return share < Math.max(SLIGHT, Math.min(MOST, noise)) ? [{ factors, share }] : [];
  });
}

async function weightsOf(
  team: Team,
  context: Context,
  space: Space,
  components: Components,
  motions: readonly (readonly { readonly factors: Float64Array }[])[],
): Promise<Float64Array[]> {
  const count = motions.reduce((most, { length }) => Math.max(most, length), 0);
  if (count === 0) return [];
  const test = Object.fromEntries(MOTIONS.map((_, i) => [`v${i}`, space]));
  const form = MOTIONS.map((motion, i) => `dot(dot(extend(P), ${motion}), v${i}) * ds`);
  const { values } = await assembleVector(team, { ...context, test }, form);
  const [size, componentOf] = [dofCountOf(space), nodeComponents(space, components)];
  return Array.from({ length: count }, (_, k) => {
    const weights = sharedFloat64(size);
    for (let i = 0; i < size; i++) {
      const factors = motions[componentOf[Math.floor(i / space.components)]].at(k)?.factors;
      for (let j = 0; factors && j < factors.length; j++) weights[i] += factors[j] * values[j * size + i];
    }
    return weights;
  });
}

function warnOfNearness(shares: readonly number[], warn: NodeContext['warn']): void {
  const share = shares.reduce((a, b) => Math.max(a, b), 0);
  if (share > EXACT)
    warn(
      `the surface is within ${digits(100 * share)}% of a surface of revolution, and was taken for one: without friction, the flow has no part along its rotation. To find that part, give a "friction".`,
    );
}

export const rotationsNode = builtin('surface.rotations', {
  takesAnySpace: true,
  async compute({ on, shape, space, friction, across, along }, context) {
    requireMesh(on.mesh, space.mesh, ['space']);
    if (!holdsVectors(space)) throw new SettingError(['space'], 'its functions must be vectors of 3.');
    const none = { rotations: { space, weights: [] }, count: 0 };
    if (typeof friction === 'number' && friction !== 0) return none;
    const components = componentsOf(on.mesh);
    const given = { on, shape, definitions: context.definitions };
    const frictions = await asOwnSettings({ form: 'friction', with: 'friction' }, () =>
      integralsOf(context, { ...given, with: { friction } }, components, ['abs(extend(friction))']),
    );
    const isFree = frictions.map(([total]) => total === 0);
    const conditions = across && along && { across, along };
    if (!conditions)
      for (const cell of (await rimCells(context, on)).cells) isFree[components.labels[cell]] = false;
    if (!isFree.includes(true)) return none;

    const { low, high } = on.mesh.box;
    const centred = {
      ...given,
      with: {
        ...conditions,
        centre: low.map((end, axis) => (end + high[axis]) / 2),
        size: Math.max(...sidesOf(on.mesh.box)),
      },
      let: { Y: '(extend(X) - centre)/size' },
    };
    const integrands = PRODUCTS.flatMap((product) => PAIRS.map(([a, b]) => product(a, b)));
    const onRim = conditions && (await integralsOf(context, centred, components, FORBIDDEN, 'dr'));
    const motions = [];
    for (const [i, integrals] of (await integralsOf(context, centred, components, integrands)).entries()) {
      if (onRim) addMultiple(integrals.subarray(PAIRS.length, 2 * PAIRS.length), 1, onRim[i]);
      motions.push(isFree[i] ? await tangentialMotions(context, integrals) : []);
    }
    const all = motions.flat();
    warnOfNearness(
      all.map(({ share }) => share),
      context.warn,
    );
    const weights = await weightsOf(context, centred, space, components, motions);
    return { rotations: { space, weights }, count: all.length };
  },
});
