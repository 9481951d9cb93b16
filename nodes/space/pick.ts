import { SettingError } from '../../graph/errors.js';
import { own } from '../../graph/json.js';
import { builtin } from '../builtin.js';

export const pickNode = builtin('field.pick', {
  takesAnySpace: true,
  compute({ fields, name }) {
    const field = own(fields, name);
    if (field) return { field };
    throw new SettingError(['name'], {
      message: `there is no field "${name}".`,
      unknown: { name, known: Object.keys(fields) },
    });
  },
});

export const joinNode = builtin('field.join', {
  takesAnySpace: true,
  compute: ({ fields }) => ({ fields }),
});
