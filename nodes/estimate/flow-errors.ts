/** The errors of a flow, on the discrete surface, against an exact one that is extended along normals. */
import { SettingError } from '../../graph/errors.js';
import { ZERO } from '../../numerics/formula/expression.js';
import { FormReader } from '../assembly/form.js';
import { asOwnSettings } from '../assembly/gaps.js';
import { reduce } from '../assembly/reduce.js';
import { builtin } from '../builtin.js';
import { requireMesh } from '../mesh/mesh.js';
import { componentsOf, nodeComponents } from '../space/components.js';
import { holdsVectors } from '../space/space.js';
import { matchMeans } from './errors.js';

const NAMES = { e: 'u - extend(tangent(exact))', d: 'p - extend(exactPressure)' };
const ERRORS = ['dot(extend(P), e)', 'dot(P, sgrad(e))', 'dot(u, extend(n))', 'sdiv(e)', 'd', 'sgrad(d)'];
const SETTINGS = { form: 'exact', let: 'exact', with: 'exact', 'with.exactPressure': 'exactPressure' };

export const flowErrorsNode = builtin('errors.flow', {
  takesAnySpace: true,
  async compute({ on, shape, time, velocity: u, pressure, exact, exactPressure }, context) {
    requireMesh(on.mesh, u.space.mesh, ['velocity']);
    if (!holdsVectors(u.space)) throw new SettingError(['velocity'], 'it must be a vector of 3.');
    if (pressure) requireMesh(on.mesh, pressure.space.mesh, ['pressure']);
    const given = { on, shape, time, definitions: context.definitions };
    const floating = pressure && nodeComponents(pressure.space, componentsOf(pressure.space.mesh));
    const p =
      pressure && floating
        ? await asOwnSettings({ form: 'exactPressure', with: 'exactPressure' }, () =>
            matchMeans(context, { ...given, with: { exact: exactPressure } }, pressure, floating),
          )
        : 0;
    return asOwnSettings(SETTINGS, async () => {
      const reader = new FormReader({ ...given, with: { u, p, exact, exactPressure }, let: NAMES });
      const squares = ERRORS.map((error) => reader.read(`inner(${error}, ${error}) * ds`).get('ds') ?? ZERO);
      const [l2, h1, normalL2, divergenceL2, pressureL2, pressureH1] = (
        await reduce(context, reader, 'ds', squares, [])
      ).map(Math.sqrt);
      return { l2, h1, normalL2, divergenceL2, pressureL2, pressureH1 };
    });
  },
});
