/** Error indicators: a form, assembled to one number for each cell. */
import { SettingError } from '../../graph/errors.js';
import type { NodeContext } from '../../graph/node.js';
import { ZERO } from '../../numerics/formula/expression.js';
import { normOf } from '../../numerics/vector.js';
import { FormReader } from '../assembly/form.js';
import { integrateItems } from '../assembly/reduce.js';
import { checkForm } from '../assembly/sketch.js';
import { builtin } from '../builtin.js';
import { FINEST, scaleOf } from '../mesh/background.js';
import { finestCells } from '../mesh/graded.js';
import { cellCountOf, type Mesh, vertexOf } from '../mesh/mesh.js';
import { describePoint } from '../shape/shape.js';

/** Sets the indicators of cells that cannot be refined to zero, so that no marking spends its share on them. */
function dropFinest(mesh: Mesh, indicators: Float64Array, total: number, { warn }: NodeContext): void {
  const { splits } = mesh.background;
  let scale = Infinity;
  for (let at = 0; at < splits.length; at += 3)
    scale = Math.min(scale, scaleOf(splits[at], splits[at + 1], splits[at + 2]));
  if (scale >= FINEST) return;
  const isFinest = finestCells(mesh);
  let [share, worst, most] = [0, 0, 0];
  indicators.forEach((value, cell) => {
    if (!isFinest(cell)) return;
    share += (value / total) ** 2;
    if (value > most) [worst, most] = [cell, value];
    indicators[cell] = 0;
  });
  if (!(share > 0.25)) return;
  const near = describePoint(vertexOf(mesh, mesh.cells[mesh.corners * worst]), mesh.box);
  warn(
    `near ${near} the cells are as small as they get, and hold ${Math.round(100 * share)}% of the squared estimate. The solution is too singular there for more unknowns to help.`,
  );
}

/** `results` has each item's integral and, with a `power`, its size. Returns false if an integral is negative. */
function addTerms(
  indicators: Float64Array,
  results: Float64Array,
  pairs: Int32Array | undefined,
  power: number,
  isNorm: boolean,
): boolean {
  const roundOff = 1e-9 * normOf(results);
  for (let item = 0, at = 0; at < results.length; item++, at += power === 0 ? 1 : 2) {
    if (results[at] < -roundOff) return false;
    const square = results[at] > 0 ? results[at] * (power === 0 ? 1 : results[at + 1] ** power) : 0;
    const term = isNorm ? Math.sqrt(square) : square;
    indicators[pairs ? pairs[2 * item] : item] += term;
    if (pairs && pairs[2 * item + 1] !== pairs[2 * item]) indicators[pairs[2 * item + 1]] += term;
  }
  return true;
}

export const estimateNode = builtin('estimate', {
  takesAnySpace: true,
  check(settings, definitions) {
    checkForm(settings, definitions);
    return {};
  },
  async compute({ form, quadrature, sum, measurePower, ...given }, context) {
    const { mesh } = given.on;
    const reader = new FormReader({ ...given, definitions: context.definitions });
    const indicators = new Float64Array(cellCountOf(mesh));
    // They start together, so that the threads integrate over the cells while this one finds the facets.
    const parts = await Promise.all(
      Array.from(reader.read(form), async ([measure, integrand]) => {
        const integrands = [
          integrand,
          ...(measurePower === 0 ? [] : [reader.read(measure).get(measure) ?? ZERO]),
        ];
        return { measure, ...(await integrateItems(context, reader, measure, integrands, quadrature)) };
      }),
    );
    for (const { measure, results, facets } of parts) {
      if (!addTerms(indicators, results, facets?.cells, measurePower, sum === 'norms'))
        throw new SettingError(
          ['form'],
          `its integral over ${measure} is negative in a cell. Write it as a sum of squares.`,
        );
    }
    if (sum === 'squares')
      for (let cell = 0; cell < indicators.length; cell++) indicators[cell] = Math.sqrt(indicators[cell]);
    const total = normOf(indicators);
    dropFinest(mesh, indicators, total, context);
    return { indicators, total };
  },
});
