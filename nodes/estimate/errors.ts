/** The errors of a solution, on the discrete surface, against an exact one that is extended along normals. */
import { SettingError } from '../../graph/errors.js';
import { ZERO } from '../../numerics/formula/expression.js';
import { sharedCopy } from '../../numerics/parallel/shared.js';
import type { Team } from '../../numerics/parallel/team.js';
import { assembleVector } from '../assembly/assembler.js';
import { FormReader } from '../assembly/form.js';
import { asOwnSettings } from '../assembly/gaps.js';
import type { Quadrature } from '../assembly/integral.js';
import { reduce } from '../assembly/reduce.js';
import type { Context } from '../assembly/scope.js';
import { builtin } from '../builtin.js';
import { requireMesh } from '../mesh/mesh.js';
import { type Parts, partMeans, subtractByPart } from '../solve/floating.js';
import { type Field, isList } from '../space/space.js';

const GRADIENT_ERRORS = {
  solution: 'sgrad(u - extend(exact))',
  gradient: 'sgrad(u) - dot(extend(sgrad(exact)), P)',
};

const squaresOf = (gradientError: string): string[] =>
  ['u - extend(exact)', gradientError, 'dot(grad(u), extend(n))'].map(
    (error) => `(extend(region) ? inner(${error}, ${error}) : 0) * ds`,
  );
const DISTANCES = ['norm(X - extend(X))', 'extend(region) ? norm(u - extend(exact)) : 0'];

/** The solution plus the constants that give it the exact solution's mean on each floating part. */
export async function matchMeans(
  team: Team,
  context: Context,
  u: Field,
  parts: Parts,
  quadrature?: Quadrature,
): Promise<Field> {
  if (parts.length === 0) return u;
  const tested = { ...context, test: { v: u.space }, with: { ...context.with, u } };
  const gaps = await assembleVector(team, tested, '(u - extend(exact)) * v * ds', quadrature);
  const weights = await assembleVector(team, tested, 'v * ds', quadrature);
  const values = sharedCopy(u.values);
  subtractByPart(
    values,
    parts,
    partMeans(parts, (i) => gaps.values[i], weights.values),
    () => 1,
  );
  return { ...u, values };
}

export const errorsNode = builtin('errors', {
  async compute(settings, context) {
    const {
      on,
      shape,
      time,
      solution,
      exact,
      region = 1,
      floating = new Int32Array(),
      quadrature,
      extend,
    } = settings;
    const { mesh, components } = solution.space;
    const formulas = [exact].flat();
    requireMesh(on.mesh, mesh, ['solution']);
    if (formulas.length !== components) {
      throw new SettingError(
        ['exact'],
        `the solution has ${components} components, so give as many formulas, not ${formulas.length}.`,
      );
    }
    if (floating.length > 0 && (components > 1 || floating.length !== solution.values.length)) {
      throw new SettingError(
        ['floating'],
        'it must come from the solve that gave this solution, and that must be a single scalar.',
      );
    }
    const given = {
      on,
      shape,
      time,
      with: { exact: isList(solution.space) ? formulas : formulas[0], region },
      definitions: context.definitions,
    };
    return asOwnSettings({ form: 'exact', with: 'exact', 'with.region': 'region' }, async () => {
      const u = await matchMeans(context, given, solution, floating, quadrature);
      const reader = new FormReader({ ...given, with: { ...given.with, u } });
      const squares = squaresOf(GRADIENT_ERRORS[extend]).map((form) => reader.read(form).get('ds') ?? ZERO);
      const distances = reader.chart.locate(DISTANCES.map((text) => reader.readScalar(text)));
      const [l2, h1, normalDerivative, distance, maximum] = await reduce(
        context,
        reader,
        'ds',
        squares,
        distances,
        quadrature,
      );
      return {
        l2: Math.sqrt(l2),
        h1: Math.sqrt(h1),
        normalDerivative: Math.sqrt(normalDerivative),
        distance,
        maximum,
      };
    });
  },
});
