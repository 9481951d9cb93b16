/** The errors of a flow, on the discrete surface, against an exact one that is extended along normals. */
import { ZERO } from '../../numerics/formula/expression.js';
import { FormReader } from '../assembly/form.js';
import { integrate, reduce } from '../assembly/reduce.js';
import { builtin } from '../builtin.js';

const NAMES = { e: 'u - extend(dot(P, exact))', d: 'p - extend(exactPressure)' };
const ERRORS = [
  'dot(extend(P), e)',
  'dot(P, sgrad(e))',
  'dot(u, extend(n))',
  'sdiv(e)',
  'd - mean',
  'sgrad(d)',
];

export const flowErrorsNode = builtin('errors.flow', {
  async compute({ on, shape, time, velocity: u, pressure: p, exact, exactPressure }, context) {
    const given = {
      on,
      shape,
      time,
      with: { u, p: p ?? 0, exact, exactPressure },
      let: NAMES,
      definitions: context.definitions,
    };
    const mean =
      (await integrate(context, given, 'd * ds')) / (await integrate(context, { on, definitions: {} }, 'ds'));
    const reader = new FormReader({ ...given, with: { ...given.with, mean } });
    const squares = ERRORS.map((error) => reader.read(`inner(${error}, ${error}) * ds`).get('ds') ?? ZERO);
    const [l2, h1, normalL2, divergenceL2, pressureL2, pressureH1] = (
      await reduce(context, reader, 'ds', squares, [])
    ).map(Math.sqrt);
    return { l2, h1, normalL2, divergenceL2, pressureL2, pressureH1 };
  },
});
