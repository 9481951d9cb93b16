import { integrate } from '../assembly/reduce.js';
import { checkForm } from '../assembly/sketch.js';
import { builtin } from '../builtin.js';

export const integrateNode = builtin('integrate', {
  takesAnySpace: true,
  check(settings, definitions) {
    checkForm(settings, definitions);
    return {};
  },
  async compute({ form, quadrature, ...given }, context) {
    const value = await integrate(context, { ...given, definitions: context.definitions }, form, quadrature);
    return { value, root: Math.sqrt(Math.abs(value)) };
  },
});
